import {
  type InternetAddress,
  isUnixPath,
  resolveEndpoint,
  SystemError,
} from '../../base/host/index.js';
import { checkRegex, RegexSyntaxError } from '../../base/regex/regex.js';
import { across, at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Constant, Expression } from '../tree.js';
import { bytesUnit, DURATION_UNITS, type VclType } from '../../facts/tables/vcl-types.js';
import type { Parser } from './parser.js';

export function literal(type: VclType, value: string | number | boolean | undefined): Expression {
  return { kind: 'literal', type, value };
}

export function constant(type: VclType, value: Constant): Expression {
  return { kind: 'constant', type, constant: value };
}

export function readInteger(parser: Parser): number {
  return Number(parser.expect('CNUM').text);
}

function readNumber(parser: Parser): number {
  return Number((parser.accept('FNUM') ?? parser.expect('CNUM')).text);
}

export function readDuration(parser: Parser): number {
  const count = readNumber(parser);
  const unit = parser.expect('ID');
  const seconds = DURATION_UNITS.get(unit.text);
  if (seconds !== undefined) return count * seconds;
  return reject(
    `Unknown duration unit '${unit.text}'\n` +
      `Legal duration units are 'ms', 's', 'm', 'h', 'd', 'w' and 'y'\n${at(unit)}`,
  );
}

function readBytes(parser: Parser): number {
  const count = readNumber(parser);
  const unit = parser.next();
  if (unit.kind !== 'ID') {
    reject(`Expected BYTES unit (B, KB, MB...) got '${unit.text}'\n${at(unit)}`);
  }
  const bytes =
    bytesUnit(unit.text) ??
    reject(`Unknown BYTES unit of measurement ([KMGTP][B])'${unit.text}'\n${at(unit)}`);
  if (bytes === 1 && !Number.isInteger(count)) reject(`Fractional BYTES not allowed\n${at(unit)}`);
  return Math.floor(count * bytes);
}

/** A number with its unit, if it has one. */
export function readQuantity(parser: Parser, expected: VclType, sign: 1 | -1): Expression {
  if (expected === 'BYTES') return literal('BYTES', readBytes(parser));
  if (parser.peek(1).kind === 'ID') return literal('DURATION', sign * readDuration(parser));
  if (expected === 'REAL' || parser.sees('FNUM')) return literal('REAL', sign * readNumber(parser));
  return literal('INT', sign * readInteger(parser) || 0);
}

/** The addresses of a host name: one, or one of each family if `perFamily` allows that. */
export function resolveName(
  parser: Parser,
  name: Token,
  { what, service, perFamily }: { what: string; service: string; perFamily: boolean },
): InternetAddress[] {
  let found: InternetAddress[];
  try {
    if (name.value === '') throw new SystemError('EAI_NONAME', -2, 'Name or service not known');
    found = resolveEndpoint(parser.unit.options.host.network, name.value, service);
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    reject(
      `${what} '${name.text}' could not be resolved to an IP address:\n\t${error.message}\n` +
        `(Sorry if that error message is gibberish.)\n${at(name)}`,
    );
  }
  const addresses = [...new Map(found.map((address) => [address.ip, address])).values()];
  const families = new Set(addresses.map((address) => address.family));
  if (addresses.length > (perFamily ? families.size : 1)) {
    reject(
      `${what} ${name.text}: resolves to too many addresses.\n` +
        `Only one IPv4 ${perFamily ? 'and' : 'or'} one IPv6 are allowed.\n` +
        'Please specify which exact address you want to use, we found all of these:\n' +
        `${addresses.map(({ ip, port }) => `\t${ip}:${port}\n`).join('')}${at(name)}`,
    );
  }
  return addresses;
}

function readAddress(parser: Parser): Expression {
  const token = parser.next();
  if (isUnixPath(token.value)) {
    reject(`Cannot convert to an IP address: '${token.text}'\n${at(token)}`);
  }
  const options = { what: 'IP constant', service: '80', perFamily: false };
  return constant('IP', { kind: 'ip', address: resolveName(parser, token, options)[0] });
}

/** String constants joined with `+`. */
function readRegex(parser: Parser): Expression {
  const first = parser.next();
  let text: string = first.value;
  while (parser.accept('+')) text += parser.expect('CSTR').value;
  try {
    checkRegex(text, parser.unit.options.host);
  } catch (error) {
    if (!(error instanceof RegexSyntaxError)) throw error;
    reject(`Regexp compilation error:\n\n${error.message}\n\n${across(first, parser.previous)}`);
  }
  return constant('REGEX', { kind: 'regex', text });
}

export function readString(parser: Parser, expected: VclType): Expression {
  if (expected === 'IP') return readAddress(parser);
  if (expected === 'REGEX') return readRegex(parser);
  return literal('STRING', parser.next().value);
}
