// Takes off what a reporter puts before or around a line of a log, to point at it.
import { trimSpace } from '../headers.js';
import { isOfFixedForm } from './remarks.js';

/** Signs, dashes and HTML tags, and then the start of a title, or of a record with or without its id. */
const POINTED =
  /^((?:<[a-z]{1,6}>|[-*]\d+[-*]|[^A-Za-z\d]){1,40}?)(<< *\w+ *>>|(\d+[ \t]+)?(?:\*\*)?([A-Z][A-Za-z]*(?:_[A-Za-z]+)*))(.*)$/s;
const OPENER = /<([a-z]{1,6})>|\*{1,2}|_{1,2}|`|~~|==/g;
const TITLE_LEVEL = /(?:\*\d+\*|\*{1,3})(?=[ \t]*$)/;
const DASHES = /(?:-|-\d+-)[ \t]/;
/** Tags with which a sentence may begin. */
export const PLAIN_WORD = /^[A-Z][a-z]+$/;

/** The line as a log has it, if it is a title or a record with a known tag. */
export function withoutPointer(text: string, knownTags: ReadonlySet<string>): string | undefined {
  const [, before, start, id = '', tag, after] = POINTED.exec(text) ?? [];
  if (!start || (tag && !knownTags.has(tag))) return undefined;
  const { signs, rest } = withoutEmphasis(before + (start.includes('**') ? '**' : ''), after);
  if (!tag) return `${TITLE_LEVEL.exec(signs)?.[0] ?? ''} ${start}${rest}`;
  const isInColumns = /^(?:[ \t]{2}|[ \t]*$)/.test(rest);
  const isRecordLike = !PLAIN_WORD.test(tag) || isOfFixedForm({ tag, text: trimSpace(rest) });
  const isSure = id !== '' || isInColumns || (DASHES.test(signs) && isRecordLike);
  return isSure && /^(?:[ \t]|$)/.test(rest) ? `- ${id}${tag}${rest}` : undefined;
}

/** Each opener among the signs goes, with its closer: right after the tag, or else the last one. */
function withoutEmphasis(before: string, after: string): { signs: string; rest: string } {
  let rest = after;
  const signs = before.replace(OPENER, (opener: string, element?: string) => {
    const closer = element ? `</${element}>` : opener;
    const at = rest.startsWith(closer) ? 0 : rest.lastIndexOf(closer);
    const behind = rest.slice(at + closer.length);
    const isBullet = opener === '*' && /\*[ \t]/.test(before);
    if (at < 0 || isBullet || !/^(?:[ \t*_`<]|$)/.test(behind)) return opener;
    rest = rest.slice(0, at) + behind;
    return '';
  });
  return { signs, rest };
}
