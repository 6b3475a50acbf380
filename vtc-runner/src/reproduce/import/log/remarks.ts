// Tells a record from what a reporter has written after it.
import { LOG_TAG_NAMES } from '../../../../../daemon/src/index.js';
import { trimSpace } from '../headers.js';
import type { LogRecord } from './lines.js';

const NUMBER = String.raw`-?\d+(?:\.\d+)?`;

/** Whatever follows these is a remark. */
const FORMS: readonly (readonly [tags: RegExp, form: string])[] = [
  [/Status$|^Length$/, String.raw`\d+`],
  [/Method$|Protocol$|^VCL_(?:call|return|use)$/, String.raw`[\w./-]+`],
  [/URL$/, String.raw`\S+`],
  [/^(?:Begin|Link)$/, String.raw`(?:sess|req|bereq) +\d+ +[\w/]+(?: +\d+)?`],
  [/^End$/, '(?:synth|flush)?'],
  [/^Timestamp$/, String.raw`[\w-]+:(?: +${NUMBER})+`],
  [/^(?:Hit|HitPass|HitMiss|ReqAcct|BereqAcct)$/, `${NUMBER}(?: +${NUMBER})*`],
  [/^TTL$/, `(?:RFC|VCL|HFP)(?: +${NUMBER})+(?: +(?:un)?cacheable)?`],
  [/^Storage$/, String.raw`(?:malloc|file|umem|default) +\S+`],
];
const PATTERNS = FORMS.map(([tags, form]) => ({ tags, pattern: new RegExp(`^${form}`) }));

/** An arrow, a comment's mark, or a wide gap before words that look like no value. */
const REMARK =
  /[ \t](?:<-{2}|<={2}|<[-=](?= |$)|<{2,}(?= |$)|\xe2\x86\x90|\xe2\xac\x85|\xe2\x87\x90|\xf0\x9f\x91\x88|(?:#+|\/\/|\/\*)(?= )|[!?]{2})|<-{2,} |[ \t]{3}(?:[(#*[!]|--|\/\/)| {2}\((?=[a-z]+ )/;

/** Markdown's emphasis, around the whole text or a header's value. */
const EMPHASIS = /(^|: )(\*\*|`)([^*`]+)\2(?= |$)/;

const FORM_BY_TAG = new Map<string, RegExp | undefined>(
  LOG_TAG_NAMES.map((tag) => [tag, PATTERNS.find(({ tags }) => tags.test(tag))?.pattern]),
);

export function isOfFixedForm({ tag, text }: LogRecord): boolean {
  if (tag === 'Error')
    return /^(?:304 response|Body cannot|out of workspace|.*-range |Expected )/.test(text);
  return FORM_BY_TAG.get(tag)?.exec(text)?.[0] === withoutMarked(text);
}

function withoutMarked(text: string): string {
  const at = ` ${text}`.search(REMARK);
  return at < 0 ? text : trimSpace(text.slice(0, Math.max(at - 1, 0)));
}

export function withoutRemark({ tag, text }: LogRecord): string {
  const bare = withoutMarked(text.replace(EMPHASIS, '$1$3'));
  return FORM_BY_TAG.get(tag)?.exec(bare)?.[0] ?? bare;
}
