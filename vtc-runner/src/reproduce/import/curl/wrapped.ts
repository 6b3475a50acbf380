// Joins the headers of `-v` that a terminal or a mail program has wrapped, and nothing else.
import { MAXIMUM_LINE_BYTES } from '../limits.js';
import type { Notes } from '../notes.js';
import { NARROWEST_WRAP, type Line } from '../pasted.js';
import { findCommand } from './finding.js';
import { headerIn, markOf, readsLikeProse } from './head-lines.js';

/** Another line of curl, a gap, or a remark on the line above. */
const NO_REST =
  /^ *$|^(?:[<>*](?: |$)|[{}] \[)|^ *(?:\^|<-|<=|#+ |\/\/ |[[(]?\.{3}|\xe2[\x80\x86])/;

/** Too short to read like prose, and still no part of a value. */
const FEW_WORDS = /^ *[A-Za-z']+ [A-Za-z']+\.? *$|[?!] *$/;

export function unwrapped(lines: readonly Line[], notes: Notes): Line[] {
  const headers = lines.map(({ text }) => (markOf(text) ? headerIn(text) : undefined));
  const isPlain = (index: number): boolean => headers[index]?.hadRemark === false;
  const margin = lines.reduce(
    (widest, { text }, index) => (isPlain(index) ? Math.max(widest, text.length) : widest),
    NARROWEST_WRAP,
  );
  const joined: Line[] = [];
  for (let index = 0; index < lines.length; index++) {
    const rest = isPlain(index) ? restOf(lines, index, margin) : [];
    let [{ text }, previous] = [lines[index], lines[index].text];
    for (const line of rest) {
      // A terminal breaks at its last column. A mail program breaks at a space, and drops it.
      const isByColumn = previous.length >= margin || previous.endsWith(' ');
      text += (isByColumn ? '' : ' ') + (previous = line.text);
      notes.add('joined to the line before, as the rest of a wrapped header', line.number);
    }
    joined.push({ ...lines[index], text });
    index += rest.length;
  }
  return joined;
}

/** Each line of it would not have fitted on the one before, and the head goes on after the last. */
function restOf(lines: readonly Line[], first: number, margin: number): Line[] {
  const header = lines[first].text;
  let [end, bytes] = [first + 1, header.length];
  for (; end < lines.length && !NO_REST.test(lines[end].text); end++) {
    const { text } = lines[end];
    const reach = lines[end - 1].text.length + 1 + text.search(/ |$/);
    // With -v and -i together, each header is printed twice.
    const isOwnLine =
      text === header.slice(2) || readsLikeProse(text) || FEW_WORDS.test(text) || findCommand(text);
    if (reach <= margin || isOwnLine || (bytes += text.length) > MAXIMUM_LINE_BYTES) return [];
  }
  const goesOn = markOf(`${lines.at(end)?.text} `) === markOf(header);
  return goesOn ? lines.slice(first + 1, end) : [];
}
