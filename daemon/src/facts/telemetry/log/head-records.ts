import type { Tag } from '../../tables/log-tags.js';
import { Form } from './format.js';

/** How far each part's tag is from the method's. */
enum Part {
  Method,
  Url,
  Protocol,
  Status,
  Reason,
  Header,
}

type Emit = (tag: Tag, text: string) => void;

const START_LINE = /^[ \t]*([^ \t]*)[ \t]*([^ \t]*)[ \t]*(.*)$/s;

/** Not `trimEnd`'s idea of a blank, which includes the Latin-1 byte 0xa0. */
function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09 || code === 0x0d;
}

/** Turns a packed head, or packed header lines, into the records that they stand for. */
export function unpackHead(tag: Tag, form: Form, flags: number, text: string, emit: Emit): void {
  let awaitsStartLine = form !== Form.HeaderLines;
  for (let start = 0, next = 0; start < text.length; start = next) {
    const newline = text.indexOf('\n', start);
    let end = newline < 0 ? text.length : newline;
    next = end + 1;
    while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
    if (end === start) continue;
    const line = text.slice(start, end);
    if (awaitsStartLine) unpackStartLine(tag, form, flags, line, emit);
    else if (form === Form.HeaderLines) emit(tag, line);
    else if (flags & (1 << Part.Header)) emit(tag + Part.Header, line);
    awaitsStartLine = false;
  }
}

function unpackStartLine(tag: Tag, form: Form, flags: number, line: string, emit: Emit): void {
  const words = START_LINE.exec(line)!;
  const first = form === Form.RequestHead ? Part.Method : Part.Protocol;
  for (let part = first; part < first + 3; part++) {
    if (flags & (1 << part)) emit(tag + part, words[part - first + 1]);
  }
}
