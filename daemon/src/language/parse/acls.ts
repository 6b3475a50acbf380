import { formatIp, parseIp, withoutZone, SystemError } from '../../base/host/index.js';
import { at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Unit } from '../unit.js';
import { type Network, Networks } from './acl-networks.js';
import { define, readPlainName } from './names.js';
import type { Parser } from './parser.js';

/** A long list folds thousands of times, and its warnings must still fit in a CLI response. */
const MAXIMUM_FOLD_WARNING_BYTES = 16 << 10;

const DEFAULT_FLAGS = { log: false, table: false, pedantic: true, fold: true, report: true };
type Flags = typeof DEFAULT_FLAGS;

/** One line of an ACL. */
interface Entry {
  readonly token: Token;
  readonly address: string;
  readonly mask: number | undefined;
  readonly maskToken: Token;
  readonly text: string;
  readonly isNegated: boolean;
  /** In parentheses: a name that does not resolve is ignored. */
  readonly isOptional: boolean;
}

function readFoldFlags(parser: Parser, flags: Flags): void {
  const flag = parser.acceptFlag();
  if (flag?.name.text !== 'report') {
    reject(`The only ACL fold sub-flag is \`report\`:\n${at(flag?.name ?? parser.token)}`);
  }
  flags.report = flag.isOn;
  parser.expect(')');
}

function readFlags(parser: Parser): Flags {
  const flags = { ...DEFAULT_FLAGS };
  for (let flag; (flag = parser.acceptFlag());) {
    const name = flag.name.text;
    if (name !== 'log' && name !== 'table' && name !== 'pedantic' && name !== 'fold') {
      const valid = 'Valid ACL flags are `fold`, `log`, `pedantic` and `table`.';
      reject(`Unknown ACL flag:\n${at(flag.name)}${valid}\n`);
    }
    flags[name] = flag.isOn;
    if (name === 'fold' && flag.isOn && parser.accept('(')) readFoldFlags(parser, flags);
  }
  return flags;
}

function readEntry(parser: Parser): Entry {
  let isNegated = parser.accept('!') !== undefined;
  const isOptional = parser.accept('(') !== undefined;
  isNegated ||= parser.accept('!') !== undefined;
  const token = parser.expect('CSTR');
  const slash = token.value.indexOf('/');
  let mask: string | undefined = slash < 0 ? undefined : token.value.slice(slash + 1);
  if (mask !== undefined && !/^\d+$/.test(mask)) reject(`.../mask is not numeric.\n${at(token)}`);
  const address = slash < 0 ? token.value : token.value.slice(0, slash);
  let text = `"${address}"`;
  if (parser.accept('/')) {
    if (mask !== undefined) reject(`/mask only allowed once.\n${at(parser.previous)}`);
    mask = parser.expect('CNUM').text;
    text += `/${mask}`;
  }
  const maskToken = parser.previous;
  if (isOptional) parser.expect(')');
  parser.expect(';');
  return {
    token,
    address,
    mask: mask ? Number(mask) : undefined,
    maskToken,
    text,
    isNegated,
    isOptional,
  };
}

function toNetwork(bytes: readonly number[], length: number, entry: Entry, flags: Flags): Network {
  const { token, isNegated } = entry;
  const family = bytes.length === 4 ? 4 : 6;
  if (length > 8 * bytes.length) {
    reject(`Too wide mask (/${length}) for IPv${family} address\n${at(entry.maskToken)}`);
  }
  const all = bytes.map((byte) => (256 + byte).toString(2).slice(1)).join('');
  const bits = all.slice(0, length);
  if (!all.includes('1', length)) return { family, bits, isNegated, token, text: entry.text };
  const masked = bits.padEnd(all.length, '0').match(/.{8}/g) ?? [];
  const meant = `${formatIp(Buffer.from(masked.map((byte) => parseInt(byte, 2))))}/${length}`;
  if (flags.pedantic) reject(`Non-zero bits in masked part, (maybe use ${meant} ?)\n${at(token)}`);
  return { family, bits, isNegated, token, text: `${entry.text} fixed: ${meant}` };
}

function lookUp(parser: Parser, { address, token, isOptional }: Entry): Uint8Array[] {
  try {
    if (address === '') throw new SystemError('EAI_NONAME', -2, 'Name or service not known');
    const found = parser.unit.options.host.network.resolveNow(address, '0');
    return found.flatMap(({ ip }) => parseIp(withoutZone(ip)) ?? []);
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    if (!isOptional) reject(`DNS lookup(${address}): ${error.message}\n${at(token)}`);
    parser.unit.warnings += `Warning: ${address} ignored\n  -- ${error.message}\n`;
    return [];
  }
}

function networksOf(parser: Parser, entry: Entry, flags: Flags): Network[] {
  const { address, mask, token } = entry;
  // "10.1" is 10.1.0.0/16.
  const octets = /^\d+(\.\d+){0,3}$/.test(address) ? address.split('.').map(Number) : undefined;
  if (octets?.every((octet) => octet < 256)) {
    return [toNetwork([...octets, 0, 0, 0].slice(0, 4), mask ?? 8 * octets.length, entry, flags)];
  }
  const numeric = parseIp(address);
  const found = numeric ? [numeric] : lookUp(parser, entry);
  if (mask !== undefined && found.some((bytes) => bytes.length !== found[0].length)) {
    reject(
      `Mask (/${mask}) specified, but string resolves to both IPv4 and IPv6 addresses.\n${at(token)}`,
    );
  }
  return found.map((bytes) => toNetwork([...bytes], mask ?? 8 * bytes.length, entry, flags));
}

function fold(name: string, networks: Networks, reports: boolean, unit: Unit): void {
  let unreported = 0;
  networks.fold((describe) => {
    if (!reports) return;
    if (unit.warnings.length < MAXIMUM_FOLD_WARNING_BYTES) unit.warn(describe());
    else unreported++;
  });
  if (unreported > 0) unit.warn(`ACL ${name}: ${unreported} more entries were folded.\n`);
}

export function readAcl(parser: Parser): void {
  const { name } = define(parser, readPlainName(parser, 'ACL'), 'acl');
  const flags = readFlags(parser);
  const networks = new Networks();
  parser.expect('{');
  while (!parser.accept('}')) {
    for (const network of networksOf(parser, readEntry(parser), flags)) networks.add(network);
  }
  if (flags.fold) fold(name, networks, flags.report, parser.unit);
  parser.unit.acls.push({
    name,
    logs: flags.log,
    entries: networks.all.map(({ family, bits, isNegated, text }) => [
      family,
      bits,
      isNegated,
      flags.log ? text : '',
    ]),
  });
}
