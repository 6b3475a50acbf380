// Reading the JSON files that users write or pass on.
import { readFileSync } from 'node:fs';
import { contentOf, toText } from '../../../daemon/src/index.js';
import { mistakeIn } from './json-mistake.js';
import { causeOf, UsageError } from './usage-error.js';

export function readJson(file: string): unknown {
  let text = '';
  try {
    text = toText(contentOf(readFileSync(file)));
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError))
      throw new UsageError(`Cannot read ${file}: ${causeOf(error)}`);
    throw new UsageError(text.trim() === '' ? `${file} is empty` : complaint(file, text));
  }
}

function complaint(file: string, text: string): string {
  const { cause, place } = mistakeIn(text);
  return `${place ? `${file}:${place.line}:${place.column}` : file} is not valid JSON: ${cause}`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
