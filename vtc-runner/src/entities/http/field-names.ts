// A word that was meant to be a field is compared as text, so `expect resp.stauts != 500` would hold.
import {
  didYouMean,
  isMisspelling,
  isSlipOf,
  isWrittenElsewhere,
  ScriptError,
  type Word,
} from '../../engine/index.js';
import { STATIC_FIELDS } from '../../wire/hpack-table.js';

const FIELD_LIKE =
  /^(?:(?:be)?(?:req|resp)|obj|remote|frame|goaway|ping|prio|push|rst|winup|settings|stream|tbl|h2)\./;
const MESSAGE_LIKE = /^(?:be)?(?:req|resp)\./;
const HEADER_FIELD = /^((?:req|resp)\.http\.)([^]*)$/;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const OTHER_NAMES = { req: /^(?:bereq|request)$/i, resp: /^(?:beresp|response|obj|rsp|res)$/i };

const WELL_KNOWN_HEADERS = [
  ...new Set(STATIC_FIELDS.map(({ name }) => name).filter((name) => !name.startsWith(':'))),
  ...['connection', 'pragma', 'origin', 'upgrade', 'surrogate-control'],
  ...['x-varnish', 'x-forwarded-for', 'x-forwarded-proto', 'x-forwarded-host', 'x-powered-by'],
  ...['content-security-policy', 'x-frame-options', 'x-content-type-options'],
];

export function isHeaderField(text: string): boolean {
  return HEADER_FIELD.test(text);
}

/**
 * For a word that names no field. `isSubject`: no other field is there to compare it with.
 * `mustDiffer`: as plain text it would make the relation hold.
 */
export function misspelledField(
  word: Word,
  names: readonly string[],
  place: { readonly isSubject: boolean; readonly mustDiffer: boolean },
): ScriptError | undefined {
  const { text, quoting, span: at } = word;
  if (word.isComputed && !text.startsWith(at.source.text.slice(at.start, at.start + 3)))
    return undefined;
  if (quoting !== 'bare' && !place.isSubject) return undefined;
  const meant = nearField(text, names);
  const looksLikeOne = place.isSubject
    ? FIELD_LIKE.test(text)
    : place.mustDiffer && MESSAGE_LIKE.test(text);
  if (meant === undefined && !looksLikeOne) return undefined;
  const guess =
    meant === undefined
      ? (didYouMean(text, names) ?? 'A header is written resp.http.NAME or req.http.NAME.')
      : `Did you mean "${meant}"?`;
  return new ScriptError(`There is no field ${text}`, {
    at,
    hint: place.isSubject ? guess : `${guess} If the text is meant, put it in quotes.`,
  });
}

function nearField(text: string, names: readonly string[]): string | undefined {
  const [first, second, ...rest] = text.split('.');
  if (second === undefined) return undefined;
  const side = (['resp', 'req'] as const).find(
    (each) => OTHER_NAMES[each].test(first) || isSlipOf(first, each),
  );
  const isHeader =
    rest.length > 0 && (isSlipOf(second, 'http') || /^(?:headers?|hdrs?)$/i.test(second));
  if (side && isHeader) return [side, 'http', ...rest].join('.');
  const tidied = [side ?? first, second, ...rest].join('.');
  return names.find((name) => isSlipOf(tidied, name));
}

/** A name that no header has. In HTTP/2, those of pseudo-headers start with a colon. */
export function impossibleHeader(
  { text, span: at }: Word,
  hasPseudoHeaders: boolean,
): ScriptError | undefined {
  const [, prefix, name] = HEADER_FIELD.exec(text) ?? [];
  if (!prefix || HEADER_NAME.test(hasPseudoHeaders ? name.replace(/^:/, '') : name))
    return undefined;
  const plain = /[\w-]+/.exec(name)?.[0];
  return new ScriptError(`No header has the name "${name}"`, {
    at,
    hint: plain ? `Write the name alone, as in ${prefix}${plain}.` : `Write ${prefix}NAME.`,
  });
}

/**
 * For a header that is absent, and whose absence satisfies the relation. A name that is in quotes,
 * or that the script has elsewhere too, is taken at its word.
 */
export function misspelledHeader(word: Word, present: readonly string[]): ScriptError | undefined {
  const [, prefix, name] = HEADER_FIELD.exec(word.text) ?? [];
  if (!prefix || word.quoting !== 'bare' || WELL_KNOWN_HEADERS.includes(name.toLowerCase()))
    return undefined;
  if (/^http\./i.test(name))
    return new ScriptError(`${prefix} is written twice`, {
      at: word.span,
      hint: `Write ${prefix}${name.slice('http.'.length)}.`,
    });
  const meant = [...present, ...WELL_KNOWN_HEADERS].find((each) => isSlipOfHeader(name, each));
  if (meant === undefined || word.isComputed || isWrittenElsewhere(name, word)) return undefined;
  return new ScriptError(
    `${name} looks like a misspelling of the header ${meant}, and so is always absent`,
    {
      at: word.span,
      hint: `Write ${prefix}${meant}. If the name is meant, put the field in quotes.`,
    },
  );
}

function isSlipOfHeader(written: string, meant: string): boolean {
  const [one, other] = [written.toLowerCase(), meant.toLowerCase()];
  const sharesAnEnd = one[0] === other[0] || one.at(-1) === other.at(-1);
  if (one === other || !sharesAnEnd) return false;
  if (one.replace(/[-_]/g, '') === other.replace(/[-_]/g, '')) return true;
  // X-Cache and X-Cached are both in use, but Set-Cookies is not.
  const isOddEnd = other.includes('-') && [`${other}s`, other.slice(0, -1)].includes(one);
  return isMisspelling(one, other) || (isOddEnd && WELL_KNOWN_HEADERS.includes(other));
}
