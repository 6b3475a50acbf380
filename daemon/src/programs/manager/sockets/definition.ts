import { asBytes, type Bytes, toBytes, toText } from '../../../base/bytes.js';
import { type Accounts, isUnixPath } from '../../../base/host/index.js';
import { badArgument } from '../../../facts/cli/index.js';
import type { SocketProtocol } from '../../../transaction/listen-socket.js';

export interface SocketFileAccess {
  userId?: number;
  groupId?: number;
  mode?: number;
}

/** What `-a`, `socket.add` or `socket.mod` asks for. */
export interface SocketDefinition {
  readonly name: string;
  readonly endpoint: Bytes;
  /** As given, for `socket.list`. */
  readonly endpointOptions: readonly string[];
  readonly access: SocketFileAccess;
  readonly protocol: SocketProtocol;
  /** Overrides `listen_depth`. */
  readonly depth: number | undefined;
}

interface Context {
  readonly accounts: Accounts;
  /** The flag or command, for errors. */
  readonly place: string;
}

export const LARGEST_DEPTH = 2 ** 31 - 1;

function parseProtocol(word: string): SocketProtocol {
  if (/^HTTP(\/?1)?$/i.test(word)) return 'http';
  if (/^PROXY$/i.test(word)) return 'proxy';
  throw badArgument(`Unknown protocol '${word}'`);
}

function parseMode(text: string, place: string): number {
  if (text === '') throw badArgument(`Empty mode sub-arg in ${place}`);
  if (!/^-?[0-7]+$/.test(text)) throw badArgument(`Invalid mode sub-arg ${text} in ${place}`);
  const mode = parseInt(text, 8);
  if (!Number.isSafeInteger(mode))
    throw badArgument(`Cannot parse mode sub-arg ${text} in ${place}`);
  if (mode <= 0 || mode > 0o777) throw badArgument(`Mode sub-arg ${text} out of range in ${place}`);
  return mode;
}

function parseAccess(
  endpoint: string,
  options: readonly string[],
  { accounts, place }: Context,
): SocketFileAccess {
  const access: SocketFileAccess = {};
  const seen = new Set<string>();
  for (const option of options) {
    const [, key, value] = /^(user|group|mode)=(.*)$/s.exec(option) ?? [];
    if (!isUnixPath(endpoint))
      throw badArgument(`Invalid sub-arg ${option} for IP addresses in ${place}`);
    if (!key) throw badArgument(`Invalid sub-arg ${option} in ${place}`);
    if (endpoint.startsWith('@'))
      throw badArgument(`Invalid sub-arg ${option} for abstract sockets in ${place}`);
    if (seen.has(key)) throw badArgument(`Too many ${key} sub-args in ${place} (${option})`);
    seen.add(key);
    if (key === 'mode') {
      access.mode = parseMode(value, place);
      continue;
    }
    const name = toText(asBytes(value));
    const account = key === 'user' ? accounts.findUser(name) : accounts.findGroup(name);
    if (!account) throw badArgument(`Unknown ${key} ${value} in ${place}`);
    access[key === 'user' ? 'userId' : 'groupId'] = account.id;
  }
  return access;
}

function define(parts: Omit<SocketDefinition, 'access'>, context: Context): SocketDefinition {
  const { name, endpoint, endpointOptions } = parts;
  if (!/^[A-Za-z][\w-]{0,126}$/.test(name)) {
    throw badArgument(
      `invalid ${context.place} name "${name}"=[...]: use a letter, then letters, digits, _ or -`,
    );
  }
  if (endpoint === '') throw badArgument(`Empty address in ${context.place}`);
  if (endpoint.includes('/') && !isUnixPath(endpoint)) {
    throw badArgument(
      `Unix domain socket addresses must be absolute paths in ${context.place} (${endpoint})`,
    );
  }
  return { ...parts, access: parseAccess(endpoint, endpointOptions, context) };
}

/**
 * Reads `[name=]address[,PROTO][,option=value]...`, or a list of addresses as in 2009.
 * `nextName` names a socket that has none. Throws `CliError`.
 */
function parseListenFlag(
  text: Bytes,
  accounts: Accounts,
  nextName: () => string,
): SocketDefinition[] {
  const [, givenName, rest] = /^(?:([^=,]*)=)?(.*)$/s.exec(text) ?? [];
  if (givenName && !rest) throw badArgument(`Empty named -a argument "${text}"`);
  const [first, ...words] = asBytes(rest)
    .split(',')
    .map((word) => word.trim());
  const endpoints = [first];
  const endpointOptions: string[] = [];
  let protocol: SocketProtocol | undefined;
  for (const word of words) {
    if (word.includes('=')) endpointOptions.push(word);
    else if (/[:.]|^localhost$/.test(word) && !givenName) endpoints.push(word);
    else if (protocol) throw badArgument(`Too many protocol sub-args in -a (${word})`);
    else protocol = parseProtocol(word);
  }
  const common = { endpointOptions, protocol: protocol ?? 'http', depth: undefined };
  return endpoints.map((endpoint) =>
    define({ name: givenName ?? nextName(), endpoint, ...common }, { accounts, place: '-a' }),
  );
}

/** The sockets of all `-a` flags. Those without a name are called a0, a1 and so on. */
export function parseListenFlags(flags: readonly string[], accounts: Accounts): SocketDefinition[] {
  let unnamed = 0;
  return flags.flatMap((flag) => parseListenFlag(toBytes(flag), accounts, () => `a${unnamed++}`));
}

function parseDepth(option: string): number {
  const digits = /^depth=(.*)$/s.exec(option)?.[1];
  if (digits === undefined) throw badArgument(`Unknown option '${option}' for acceptor default`);
  if (!/^[1-9]\d*$/.test(digits) || Number(digits) > LARGEST_DEPTH) {
    throw badArgument(`Option depth must be a number from 1 to ${LARGEST_DEPTH}, not '${digits}'`);
  }
  return Number(digits);
}

/** Reads the arguments of `socket.add` or `socket.mod`. Throws `CliError`. */
export function parseSocketCommand(
  command: 'socket.add' | 'socket.mod',
  words: readonly Bytes[],
  accounts: Accounts,
): { definition: SocketDefinition; isClosed: boolean } {
  const rest = [...words];
  let protocol: SocketProtocol = 'http';
  let depth: number | undefined;
  let isClosed = false;
  // Each -o belongs to the -p or -a before it.
  let owner: string | undefined;
  while (rest[0]?.startsWith('-')) {
    const flag = rest.shift() ?? '';
    if (flag === '-c' && command === 'socket.add') {
      isClosed = true;
      continue;
    }
    if (!['-p', '-a', '-o'].includes(flag))
      throw badArgument(`Unknown option ${flag} in ${command}`);
    const value = rest.shift();
    if (value === undefined) throw badArgument(`Option ${flag} needs a value`);
    if (flag !== '-o') owner = flag;
    if (flag === '-p') protocol = parseProtocol(value);
    else if (flag === '-a' && value !== 'default') throw badArgument(`Unknown acceptor '${value}'`);
    else if (flag === '-o' && owner === '-a') depth = parseDepth(value);
    else if (flag === '-o' && owner === '-p') {
      throw badArgument(`Unknown option '${value}' for protocol ${protocol.toUpperCase()}`);
    } else if (flag === '-o') throw badArgument('Option -o must follow -p or -a');
  }
  if (rest.length < 2) throw badArgument(`${command} needs a name and an endpoint`);
  const [name, endpoint, ...endpointOptions] = rest;
  const parts = { name, endpoint, endpointOptions, protocol, depth };
  return { definition: define(parts, { accounts, place: command }), isClosed };
}
