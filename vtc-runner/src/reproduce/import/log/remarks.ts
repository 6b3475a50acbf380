// Tells a record from what a reporter has written after it.
import { LOG_TAG_NAMES } from '../../../../../daemon/src/index.js';
import { trimSpace } from '../headers.js';
import type { LogRecord } from './log-record.js';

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

const COMMENT_MARK = String.raw`(?:(?:#+|//|/\*)(?= )|[!?]{2})`;
/** An arrow, or a wide gap before words that look like no value. */
const SURE_REMARK = new RegExp(
  String.raw`[ \t](?:<-{2}|<={2}|<[-=](?= |$)|<{2,}(?= |$)|\xe2\x86\x90|\xe2\xac\x85|\xe2\x87\x90|\xf0\x9f\x91\x88|[ \t]${COMMENT_MARK})|<-{2,} |[ \t]{3}(?:[(#*[!]|--|//)| {2}\((?=[a-z]+ )`,
);
const REMARK = new RegExp(String.raw`${SURE_REMARK.source}|[ \t]${COMMENT_MARK}`);

/** The grammar of these has no room for a comment's mark outside quotes. */
const STRICT_HEADER =
  /^(?:accept(?:-\w+)?|age|cache-control|connection|content-(?:encoding|length|range|type)|date|etag|expires|host|if-[\w-]+|last-modified|location|pragma|range|retry-after|transfer-encoding|vary|via|x-forwarded-for|x-varnish):|^server: Varnish /i;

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

function withoutMarked(text: string, marks = REMARK): string {
  const at = ` ${text.replace(/"[^"]*"/g, (quoted) => '"'.repeat(quoted.length))}`.search(marks);
  return at < 0 ? text : trimSpace(text.slice(0, Math.max(at - 1, 0)));
}

export function withoutRemark({ tag, text }: LogRecord, marks = REMARK): string {
  const bare = withoutMarked(text.replace(EMPHASIS, '$1$3'), marks);
  return FORM_BY_TAG.get(tag)?.exec(bare)?.[0] ?? bare;
}

const isHeader = ({ tag }: LogRecord): boolean =>
  /^(?:Req|Resp|Bereq|Beresp|Obj)(?:Header|Unset)$/.test(tag);

/** A value may hold a comment's mark too. A log shows most headers twice, and the other copy tells. */
export class HeaderRemarks {
  private readonly counts = new Map<string, number>();

  constructor(records: readonly LogRecord[]) {
    for (const record of records.filter(isHeader)) {
      const text = withoutRemark(record, SURE_REMARK);
      this.counts.set(text, (this.counts.get(text) ?? 0) + 1);
    }
  }

  judge(record: LogRecord): { kept: string; isUnsure?: boolean } {
    const short = withoutRemark(record);
    if (short === record.text || !isHeader(record) || STRICT_HEADER.test(short))
      return { kept: short };
    const long = withoutRemark(record, SURE_REMARK);
    if (long === short || (this.counts.get(long) ?? 0) > 1) return { kept: long };
    return this.counts.has(short) ? { kept: short } : { kept: long, isUnsure: true };
  }
}
