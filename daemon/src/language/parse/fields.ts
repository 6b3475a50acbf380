import { at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Parser } from './parser.js';

/** How to read the value of each attribute, with what follows it. */
export type FieldReaders<Fields> = {
  readonly [Name in keyof Fields]: (parser: Parser) => Fields[Name];
};

/** Reads a value and the semicolon after it. */
export function terminated<Value>(read: (parser: Parser) => Value): (parser: Parser) => Value {
  return (parser) => {
    const value = read(parser);
    parser.expect(';');
    return value;
  };
}

export interface Exclusion {
  /** Attributes of which only one may be given. */
  readonly names: readonly string[];
  readonly what: string;
}

/** Reads `{ .name = value; ... }`, where each attribute may appear once. */
export function readFields<Fields>(
  parser: Parser,
  readers: FieldReaders<Fields>,
  exclusion: Exclusion,
): Partial<Fields> {
  const fields: Partial<Fields> = {};
  const seen = new Map<string, Token>();
  parser.expect('{');
  while (!parser.accept('}')) {
    if (parser.seesWord('set')) {
      reject(
        'NB: Backend Syntax has changed:\nRemove "set" and "backend" in front of backend fields.\n' +
          `'set' at ${at(parser.token)}`,
      );
    }
    parser.expect('.');
    const name = parser.expect('ID');
    parser.expect('=');
    if (!Object.hasOwn(readers, name.text)) reject(`Unknown field: '${name.text}' at\n${at(name)}`);
    refuseRepetition(name, seen, exclusion);
    seen.set(name.text, name);
    const key = name.text as keyof Fields;
    fields[key] = readers[key](parser);
  }
  return fields;
}

function refuseRepetition(name: Token, seen: Map<string, Token>, { names, what }: Exclusion): void {
  const same = seen.get(name.text);
  if (same)
    reject(`Field '${name.text}' redefined at:\n${at(name)}\nFirst defined at:\n${at(same)}`);
  const rival = names.includes(name.text) && names.map((other) => seen.get(other)).find(Boolean);
  if (rival) reject(`${what} redefinition at:\n${at(name)}Previous definition:\n${at(rival)}`);
}
