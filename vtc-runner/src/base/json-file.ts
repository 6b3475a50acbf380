// Reading the JSON files that users write or pass on.
import { readFileSync } from 'node:fs';
import { contentOf, toText } from '../../../daemon/src/index.js';
import { causeOf, UsageError } from './usage-error.js';

const UNEXPECTED_TOKEN = /^Unexpected token '[^]'/;

export function readJson(file: string): unknown {
  let text = '';
  try {
    text = toText(contentOf(readFileSync(file)));
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError))
      throw new UsageError(`Cannot read ${file}: ${causeOf(error)}`);
    throw new UsageError(text.trim() === '' ? `${file} is empty` : complaint(file, text, error));
  }
}

function complaint(file: string, text: string, { message }: SyntaxError): string {
  const token = UNEXPECTED_TOKEN.exec(message)?.[0];
  const [, cause, position] = token
    ? [message, token.replace(/\s/g, ' '), offsetOfUnexpectedToken(text)]
    : (/^(.*?)(?: in JSON)? at position (\d+)/.exec(message) ?? []);
  if (position === undefined) return `${file} is not valid JSON: ${message.replace(/\s+/g, ' ')}`;
  const lines = text.slice(0, Number(position)).split('\n');
  return `${file}:${lines.length}:${lines.at(-1)!.length + 1} is not valid JSON: ${cause}`;
}

/** V8 gives no position for this error, so this finds the shortest start of the text that has it. */
function offsetOfUnexpectedToken(text: string): number {
  let [sound, broken] = [0, text.length];
  while (broken - sound > 1) {
    const middle = (sound + broken) >> 1;
    if (hasUnexpectedToken(text.slice(0, middle))) broken = middle;
    else sound = middle;
  }
  return sound;
}

function hasUnexpectedToken(text: string): boolean {
  try {
    JSON.parse(text);
    return false;
  } catch (error) {
    return UNEXPECTED_TOKEN.test((error as Error).message);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
