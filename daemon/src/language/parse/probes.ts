import type { ProbeDefinition } from '../../services/backend/index.js';
import { at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import { readFields, terminated } from './fields.js';
import { readDuration, readInteger } from './literals.js';
import { define, expectSymbol, readPlainName } from './names.js';
import type { Parser } from './parser.js';

const LARGEST_WINDOW = 64;

function readRequest(parser: Parser): string[] {
  const lines = [parser.expect('CSTR').value];
  while (parser.sees('CSTR')) lines.push(parser.next().value);
  return lines;
}

function readStatus(parser: Parser): number {
  const status = readInteger(parser);
  if (status >= 100 && status <= 999) return status;
  return reject(
    `Must specify .expected_response with exactly three digits (100 <= x <= 999)\n${at(parser.previous)}`,
  );
}

function readSwitch(parser: Parser): boolean {
  const word = parser.acceptWord('true') ?? parser.acceptWord('false');
  if (!word) reject(`Expected "true" or "false"\n${at(parser.token)}`);
  return word.text === 'true';
}

const FIELDS = {
  url: terminated((parser) => parser.expect('CSTR').value),
  request: terminated(readRequest),
  expected_response: terminated(readStatus),
  expect_close: terminated(readSwitch),
  timeout: terminated(readDuration),
  interval: terminated(readDuration),
  window: terminated((parser) => parser.expect('CNUM')),
  threshold: terminated((parser) => parser.expect('CNUM')),
  initial: terminated(readInteger),
};

function checkedWindow(window?: Token, threshold?: Token): ProbeDefinition {
  if (window && !threshold) reject(`Must specify .threshold with .window\n${at(window)}`);
  if (!threshold) return {};
  const needed = Number(threshold.text);
  if (needed > LARGEST_WINDOW) {
    reject(`Threshold must be ${LARGEST_WINDOW} or less.\n${at(threshold)}`);
  }
  if (!window) return { threshold: needed, window: Math.min(needed + 1, LARGEST_WINDOW) };
  const size = Number(window.text);
  if (size > LARGEST_WINDOW) reject(`Window must be ${LARGEST_WINDOW} or less.\n${at(window)}`);
  if (needed > size) {
    reject(`Threshold cannot be greater than window.\n${at(threshold)}${at(window)}`);
  }
  return { threshold: needed, window: size };
}

function readProbeFields(parser: Parser): ProbeDefinition {
  const fields = readFields(parser, FIELDS, { names: ['url', 'request'], what: 'Probe request' });
  return {
    url: fields.url,
    request: fields.request,
    expectedResponse: fields.expected_response,
    expectClose: fields.expect_close,
    timeout: fields.timeout,
    interval: fields.interval,
    initial: fields.initial,
    ...checkedWindow(fields.window, fields.threshold),
  };
}

export function readProbe(parser: Parser): void {
  const name = readPlainName(parser, 'backend probe');
  const { probes } = parser.unit;
  if (name.text !== 'default') {
    probes.set(define(parser, name, 'probe').name, readProbeFields(parser));
  } else if (probes.has('default')) {
    reject(`Only one default probe allowed.\n${at(name)}`);
  } else {
    probes.set('default', readProbeFields(parser));
  }
}

/** What follows `.probe =` in a backend. */
export function readProbeOfBackend(parser: Parser): ProbeDefinition {
  if (parser.sees('{')) return readProbeFields(parser);
  const name = parser.token;
  if (name.kind !== 'ID') {
    reject(`Expected '{' or name of probe, got '${name.text}' at\n${at(name)}`);
  }
  const symbol = parser.acceptWord('default') ? undefined : expectSymbol(parser, 'probe');
  if (symbol) symbol.firstReference ??= name;
  const probe = parser.unit.probes.get(symbol?.name ?? 'default');
  if (!probe) reject(`No ${name.text} probe defined\n${at(name)}`);
  parser.expect(';');
  return probe;
}
