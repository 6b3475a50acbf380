// The fields that varnishtest does not have.
import { query } from 'jsonpath-rfc9535';
import { type Bytes, NO_BYTES, toBytes, toText, UTF8_MARK } from '../../../../daemon/src/index.js';
import {
  brief,
  ExpectationFailure,
  ScriptError,
  UNDEFINED,
  type Word,
} from '../../engine/index.js';

const JSON_FIELD = /^(?:req|resp)\.json((?:[.[][^]*)?)$/;
export const HANDLING_FIELD = 'resp.handling';

export const ADDED_FIELDS_HELP =
  'Additions: `resp.json` or `req.json` and then a JSONPath, as in `resp.json.items[0].id`; and `resp.handling`, which is hit, miss, pass, pipe or synth.';

export function isAdded({ text }: { readonly text: string }): boolean {
  return text === HANDLING_FIELD || JSON_FIELD.test(text);
}

/** A string without its quotes, and anything else as JSON. Several matches make an array. */
export function readJson(body: Bytes | undefined, { text, span }: Word): Bytes | undefined {
  const decode = (bytes: Bytes): string =>
    toText(bytes.startsWith(UTF8_MARK) ? bytes.slice(UTF8_MARK.length) : bytes);
  let document: Parameters<typeof query>[0];
  try {
    document = JSON.parse(decode(body ?? NO_BYTES)) as typeof document;
  } catch {
    const hint = body?.startsWith('\x1f\x8b')
      ? 'It is zipped. Put "gunzip" before this.'
      : undefined;
    throw new ExpectationFailure('The body is not JSON', {
      at: span,
      label: `was ${brief(body ?? UNDEFINED)}`,
      hint,
    });
  }
  let matches: unknown[];
  try {
    matches = query(document, `$${toText(text.match(JSON_FIELD)![1])}`);
  } catch {
    throw new ScriptError(`${text} does not end in a JSONPath`, {
      at: span,
      hint: "Paths look like resp.json.items[0].id, or resp.json['odd-name'].",
    });
  }
  const value = matches.length > 1 ? matches : matches[0];
  return value === undefined
    ? value
    : toBytes(typeof value === 'string' ? value : JSON.stringify(value));
}
