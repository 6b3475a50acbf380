// Reads the status from what `--write-out` has printed.
import type { Header } from '../../../wire/header.js';
import { cleanValue, TOKEN } from '../headers.js';

const VARIABLE = /(%(?:header)?\{[\w-]{1,80}\})/;
const STATUS = /%\{(?:http|response)_code\}/;
const NUMERIC = /^%\{(?:time|size|speed|num)_/;

export interface Written {
  /** 0 where curl had no response. */
  readonly status: number;
  readonly headers: Header[];
  /** Of the line, after a format without a line end. */
  readonly rest: string;
}

/** The line of a format that holds the status. */
export class WriteOut {
  /** Texts at even places, and variables between them. */
  private readonly parts: string[];

  private constructor(
    line: string,
    private readonly endsLine: boolean,
  ) {
    this.parts = line.replaceAll('\\t', '\t').replaceAll('\\r', '').trim().split(VARIABLE);
  }

  static of(format = ''): WriteOut | undefined {
    const lines = format.split(/\\n|\n/);
    const index = lines.findIndex((line) => STATUS.test(line));
    return index < 0 ? undefined : new WriteOut(lines[index], index < lines.length - 1);
  }

  read(line: string): Written | undefined {
    const { parts } = this;
    const text = line.trim();
    const headers: Header[] = [];
    let status = 0;
    // A body may stand before it, but only a text of the format can tell where that ends.
    let at = text.indexOf(parts[0]);
    if (at < 0) return undefined;
    at += parts[0].length;
    for (let index = 1; index < parts.length; index += 2) {
      const [variable, after] = [parts[index], parts[index + 1]];
      const isStatus = STATUS.test(variable);
      // Nothing tells where the one ends and the other begins.
      if (!isStatus && after === '' && index + 2 < parts.length) return undefined;
      const end = isStatus ? at + 3 : after ? text.indexOf(after, at) : text.length;
      const value = text.slice(at, end);
      if (end < 0 || !text.startsWith(after, end)) return undefined;
      if (isStatus && !/^(?:000|[1-9]\d\d)$/.test(value)) return undefined;
      if (NUMERIC.test(variable) && !/^\d/.test(value)) return undefined;
      if (isStatus) status = Number(value);
      // The end of the line may be a remark or a prompt.
      const shown = after ? value : value.split(/ (?!\d)/)[0];
      const name = /^%header\{(.*)\}/.exec(variable)?.[1] ?? '';
      if (TOKEN.test(name) && shown) headers.push([name, cleanValue(shown)]);
      at = end + after.length;
    }
    const rest = text.slice(at);
    const isEnd = rest === '' || /^ +(?:<[-=]|[#(])/.test(rest);
    // Without a line end, the next status or a prompt follows.
    const mayGoOn =
      !this.endsLine &&
      (rest.startsWith(parts[0] || '\n') || /^ ?(?:\d{3}|[^\d ]?\S{0,200} ?[$#%>])/.test(rest));
    return isEnd || mayGoOn ? { status, headers, rest: isEnd ? '' : rest } : undefined;
  }
}
