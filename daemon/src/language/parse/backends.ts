import { toText } from '../../base/bytes.js';
import {
  MAXIMUM_UNIX_PATH_BYTES,
  parseEndpoint,
  parseIp,
  SystemError,
} from '../../base/host/index.js';
import type { BackendDefinition, BackendEndpoint } from '../../services/backend/index.js';
import { at, reject, withNote } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Declared } from '../symbols.js';
import { readFields, terminated } from './fields.js';
import { readDuration, readInteger, resolveName } from './literals.js';
import { define, expectSymbol, readPlainName } from './names.js';
import type { Parser } from './parser.js';
import { readProbeOfBackend } from './probes.js';

function readProxyVersion(parser: Parser): 1 | 2 {
  const version = readInteger(parser);
  if (version === 1 || version === 2) return version;
  return reject(`.proxy_header must be 1 or 2\n${at(parser.previous)}`);
}

function readPath(parser: Parser): Token {
  const { token } = parser;
  if (parser.syntax < 41) {
    reject(
      `Unix socket backends only supported in VCL4.1 and higher.\n'${token.text}' at ${at(token)}`,
    );
  }
  return parser.expect('CSTR');
}

function readVia(parser: Parser): string {
  const { token, unit } = parser;
  const symbol = parser.acceptWord('default')
    ? unit.defaultBackend
    : expectSymbol(parser, 'backend');
  const via = unit.backends.find((backend) => backend.name === symbol?.name);
  if (!symbol || !via) reject(`.via needs a backend that is defined above it.\n${at(token)}`);
  if (via.via !== undefined) reject(`Cannot stack .via backends\n${at(token)}`);
  symbol.firstReference ??= token;
  return via.name;
}

const text = terminated((parser) => parser.expect('CSTR'));

const FIELDS = {
  host: text,
  port: text,
  path: terminated(readPath),
  host_header: text,
  connect_timeout: terminated(readDuration),
  first_byte_timeout: terminated(readDuration),
  between_bytes_timeout: terminated(readDuration),
  probe: readProbeOfBackend,
  max_connections: terminated(readInteger),
  proxy_header: terminated(readProxyVersion),
  preamble: terminated((parser) => parser.expect('CBLOB').value),
  via: terminated(readVia),
  authority: text,
  wait_timeout: terminated(readDuration),
  wait_limit: terminated(readInteger),
};

type Fields = { [Name in keyof typeof FIELDS]?: ReturnType<(typeof FIELDS)[Name]> };

/** The socket may come into being later, so its absence is only worth a warning. */
function checkSocketFile(parser: Parser, path: Token): void {
  let reason = 'No such file or directory';
  try {
    const status = parser.unit.options.host.files.status(toText(path.value));
    if (status?.kind === 'socket') return;
    if (status) reject(`Backend path: Not a socket:\n${at(path)}`);
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    if (error.code !== 'EACCES') reject(`Backend path: Cannot stat: ${error.message}\n${at(path)}`);
    reason = error.message;
  }
  parser.unit.warn(`Backend path: Cannot stat: ${reason}\n${at(path)}`);
}

function unixEndpoint(parser: Parser, path: Token): BackendEndpoint {
  const refuse = (problem: string): never => reject(`Backend path: ${problem}\n${at(path)}`);
  if (!/^[/@]/.test(path.value)) refuse('Must be a valid path or abstract socket:');
  if (path.value === '@') refuse('The empty abstract socket name is not supported');
  if (path.value.length > MAXIMUM_UNIX_PATH_BYTES) refuse('Path too long for a Unix domain socket');
  if (path.value.startsWith('/')) checkSocketFile(parser, path);
  return [{ family: 'unix', path: toText(path.value) }];
}

function endpointOf(
  parser: Parser,
  name: Token,
  { host, port, path, via }: Fields,
): BackendEndpoint {
  if (path && via) reject(`Cannot set both .via and .path.\n${at(path)}`);
  if (path) return unixEndpoint(parser, path);
  if (!host) reject(`Expected .host or .path.\n${at(name)}`);
  const service = port?.value ?? '80';
  return resolveName(parser, host, { what: 'Backend host', service, perFamily: true });
}

/** The far end of `.via` is named as TLS names a server, and that cannot be an address. */
function checkAuthority({ via, authority, host, host_header: header }: Fields): void {
  const source = header ?? host;
  if (!via || authority || !source) return;
  if (source.value.startsWith('[') || parseIp(parseEndpoint(source.value).name)) {
    const field = header ? '.host_header' : '.host';
    reject(`${field} used as authority can not be an ip address with .via\n${at(source)}`);
  }
}

function readDefinition(parser: Parser, name: Token, symbol: Declared): BackendDefinition {
  const fields = readFields(parser, FIELDS, { names: ['host', 'path'], what: 'Address' });
  const addresses = endpointOf(parser, name, fields);
  checkAuthority(fields);
  return {
    name: symbol.name,
    addresses,
    hostHeader: fields.host_header?.value ?? fields.host?.value.replace(' ', ':') ?? '0.0.0.0',
    connectTimeout: fields.connect_timeout,
    firstByteTimeout: fields.first_byte_timeout,
    betweenBytesTimeout: fields.between_bytes_timeout,
    maxConnections: fields.max_connections,
    waitLimit: fields.wait_limit,
    waitTimeout: fields.wait_timeout,
    proxyHeader: fields.proxy_header,
    preamble: fields.preamble,
    via: fields.via,
    authority: fields.authority?.value,
    probe: fields.probe,
  };
}

export function readBackend(parser: Parser, keyword: Token): void {
  const { unit } = parser;
  const name = readPlainName(parser, 'backend');
  let symbol: Declared;
  if (name.text !== 'default') {
    symbol = define(parser, name, 'backend');
    unit.defaultBackend ??= symbol;
  } else if (unit.defaultBackend?.name === 'default') {
    reject(`Only one default director possible.\n${at(keyword)}`);
  } else {
    // It has no entry in the table: in expressions, the keyword of that name stands for it.
    symbol = unit.defaultBackend = { kind: 'backend', name: 'default', id: -1, definedAt: name };
  }
  withNote(
    () => {
      if (parser.acceptWord('none') ?? parser.acceptWord('None')) parser.expect(';');
      else unit.backends.push(readDefinition(parser, name, symbol));
    },
    () => `\nIn backend specification starting at:\n${at(keyword)}`,
  );
}
