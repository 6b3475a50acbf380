import { toBytes } from '../../../base/bytes.js';
import { type Accounts, formatAddress } from '../../../base/host/index.js';
import type { SocketRow } from '../../../control/list-rows.js';
import { badArgument, type CliRequest, formatJson, quoteWord } from '../../../facts/cli/index.js';
import { parseSeconds } from '../../../facts/tables/parameters.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import { parseSocketCommand } from './definition.js';
import { isServing, type ManagedSocket, type SocketTable } from './table.js';

interface SocketParts {
  readonly sockets: SocketTable;
  readonly accounts: Accounts;
}

async function listSockets(table: SocketTable): Promise<SocketRow[]> {
  const counts = await table.countConnections();
  return [...table.all, ...table.cooling].flatMap(({ definition, state, bindings }) =>
    bindings.map(({ id, listener }) => ({
      name: definition.name,
      state,
      fd: listener?.descriptor ?? null,
      bound_address: listener ? toBytes(formatAddress(listener.address)) : null,
      endpoint: definition.endpoint,
      endpoint_options: definition.endpointOptions,
      proto: definition.protocol.toUpperCase(),
      proto_options: [],
      acceptor: 'default',
      acceptor_options: definition.depth === undefined ? [] : [`depth=${definition.depth}`],
      connections: counts.get(id) ?? 0,
    })),
  );
}

function formatRow(row: SocketRow): string {
  const columns = [
    ...[row.name, row.state, row.fd, row.bound_address],
    ...[row.endpoint, row.endpoint_options.join(' ')],
    ...[row.proto, row.proto_options.join(' ')],
    ...[row.acceptor, row.acceptor_options.join(' ')],
  ];
  return `${columns.map((value) => quoteWord(String(value ?? '') || '-')).join(' ')}\n`;
}

function select(table: SocketTable, names: readonly string[]): ManagedSocket[] {
  const option = names.find((name) => name.startsWith('-'));
  if (option !== undefined) throw badArgument(`Unknown option ${option}`);
  if (names.length > 1) throw badArgument(`Unexpected argument '${names[1]}'`);
  return names.length === 0 ? table.all : [table.get(names[0])];
}

async function open({ sockets }: SocketParts, request: CliRequest): Promise<string> {
  await sockets.open(select(sockets, request.arguments));
  return '';
}

async function close({ sockets }: SocketParts, { arguments: words }: CliRequest): Promise<string> {
  const hasGrace = words[0] === '-g';
  const graceSeconds = hasGrace ? parseSeconds(words[1] ?? '') : 0;
  if (graceSeconds === undefined || graceSeconds < 0) {
    throw badArgument(`Option -g needs a duration such as 5s, not '${words[1] ?? ''}'`);
  }
  const chosen = select(sockets, words.slice(hasGrace ? 2 : 0));
  await (graceSeconds > 0 ? sockets.closeAfter(chosen, graceSeconds) : sockets.close(chosen));
  return '';
}

function listAddresses({ sockets }: SocketParts): string {
  const lines = sockets.all.filter(isServing).flatMap(({ definition, bindings }) =>
    bindings.map(({ address }) => {
      const place =
        address.family === 'unix' ? `${address.path} -` : `${address.ip} ${address.port}`;
      return `${definition.name} ${place}\n`;
    }),
  );
  return lines.join('') || 'Not accepting traffic';
}

const SOCKET_OPTIONS =
  '[-p proto [-o option]...] [-a acceptor [-o option]...] name endpoint [endpoint_option]...';

export const SOCKET_COMMANDS: readonly ManagerCommand<SocketParts>[] = [
  {
    syntax: 'traffic.accept',
    help: 'Open every socket, at the address that it had. If one is taken, none is opened.',
    arguments: [0, 0],
    run: open,
  },
  {
    syntax: 'traffic.refuse',
    help: 'Close every socket, and refuse new requests on their connections. Work in flight completes.',
    arguments: [0, 0],
    run: close,
  },
  {
    syntax: 'traffic.status [-j]',
    help: 'Say whether any socket is serving. -j adds the number of connections.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ sockets }) => (sockets.all.some(isServing) ? 'Traffic accepted' : 'Traffic refused'),
    async runJson({ sockets }, request) {
      const connections = [...(await sockets.countConnections()).values()].reduce(
        (sum, count) => sum + count,
        0,
      );
      return formatJson(request, [{ traffic: sockets.all.some(isServing), connections }]);
    },
  },
  {
    syntax: 'socket.open [name]',
    help: 'Open one socket or all, at the address that each had. If one is taken, none is opened.',
    arguments: [0, 1],
    run: open,
  },
  {
    syntax: 'socket.close [-g grace] [name]',
    help: 'Close one socket or all, and drain their connections. With -g they first go on serving for that long.',
    arguments: [0, 3],
    run: close,
  },
  {
    syntax: 'socket.list [-j]',
    help:
      'List each address: name, state, descriptor, bound address, endpoint and its options, ' +
      'protocol and its options, acceptor and its options. -j adds the number of connections.',
    arguments: [0, 0],
    isReadOnly: true,
    run: async ({ sockets }) => (await listSockets(sockets)).map(formatRow).join(''),
    runJson: async ({ sockets }, request) => formatJson(request, await listSockets(sockets)),
  },
  {
    syntax: `socket.add [-c] ${SOCKET_OPTIONS}`,
    help:
      'Add a socket, open unless -c is given. The protocol is HTTP or PROXY. The acceptor is ' +
      'default, with the option depth=N. The endpoint is an address and port, @abstract, or a ' +
      'path with user=, group= and mode=.',
    arguments: [2, Infinity],
    async run({ sockets, accounts }, request) {
      const { definition, isClosed } = parseSocketCommand(
        'socket.add',
        request.arguments,
        accounts,
      );
      await sockets.add(definition, isClosed);
      return '';
    },
  },
  {
    syntax: `socket.mod ${SOCKET_OPTIONS}`,
    help:
      'Define a socket anew, as socket.add would. The new endpoint is bound before the old is ' +
      'closed; if that fails, nothing changes.',
    arguments: [2, Infinity],
    async run({ sockets, accounts }, request) {
      await sockets.modify(
        parseSocketCommand('socket.mod', request.arguments, accounts).definition,
      );
      return '';
    },
  },
  {
    syntax: 'socket.discard name',
    help: 'Close a socket and forget it. It is listed as cooling until its last connection ends.',
    arguments: [1, 1],
    async run({ sockets }, { arguments: [name] }) {
      await sockets.discard(name);
      return '';
    },
  },
  {
    syntax: 'debug.listen_address',
    help: 'List the name, address and port of each socket that is serving.',
    arguments: [0, 0],
    isDebug: true,
    isReadOnly: true,
    run: listAddresses,
  },
];
