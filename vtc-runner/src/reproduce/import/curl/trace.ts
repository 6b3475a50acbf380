// Turns the dumps of `--trace` and `--trace-ascii` into the lines that `-v` would have printed.
import { MAXIMUM_LINE_BYTES } from '../limits.js';
import type { Notes } from '../notes.js';
import type { Line } from '../pasted.js';

const BLOCK = /(?:=> Send|<= Recv) (header|data|SSL data), (\d+) bytes \(0x[\da-f]+\) *$/;
const ROW = /^([\da-f]{4,8}):(?: (.*))?$/;
const INFO = '== Info: ';
const HEX_ROW_BYTES = 16;
const ASCII_ROW_BYTES = 64;

interface Row extends Line {
  readonly offset: number;
}

export function startsTrace(text: string): boolean {
  return text.includes('=> Send header') && BLOCK.test(text);
}

export function asVerbose(lines: readonly Line[], notes: Notes): Line[] {
  const verbose: Line[] = [];
  for (let index = 0; index < lines.length;) {
    const line = lines[index++];
    const block = BLOCK.exec(line.text);
    if (!block) {
      const info = line.text.indexOf(INFO);
      verbose.push(info < 0 ? line : { ...line, text: `* ${line.text.slice(info + INFO.length)}` });
      continue;
    }
    const rows: Row[] = [];
    for (let row; (row = ROW.exec(lines.at(index)?.text ?? '')); index++)
      rows.push({ ...lines[index], offset: parseInt(row[1], 16), text: row[2] ?? '' });
    if (block[1] !== 'header') continue;
    const mark = block[0].startsWith('=>') ? '> ' : '< ';
    for (const each of linesOf(rows, Number(block[2]))) {
      if (each.text.length <= MAXIMUM_LINE_BYTES) verbose.push({ ...each, text: mark + each.text });
      else notes.add(`skipped: longer than ${MAXIMUM_LINE_BYTES >> 10} KiB`, each.number);
    }
  }
  return verbose;
}

/** Each has the number of the row in which it ends. */
function* linesOf(rows: readonly Row[], totalBytes: number): Generator<Line> {
  const isHex = /^(?:[\da-f]{2} ){2}/.test(rows.at(0)?.text ?? '');
  let start = '';
  for (const [index, row] of rows.entries()) {
    const bytes = (rows.at(index + 1)?.offset ?? totalBytes) - row.offset;
    const parts = (isHex ? fromHex(row, bytes) : fromAscii(row, bytes)).split('\n');
    const unfinished = parts.pop()!;
    for (const part of parts) {
      yield { ...row, text: (start + part).replace(/\r$/, '') };
      start = '';
    }
    start += unfinished;
  }
}

function fromHex({ text }: Row, bytes: number): string {
  const digits = text.slice(0, 3 * Math.min(bytes, HEX_ROW_BYTES)).replaceAll(' ', '');
  return Buffer.from(digits, 'hex').toString('latin1');
}

/** Only the offsets tell a full row from one that stands for a line and its CRLF. */
function fromAscii({ text }: Row, bytes: number): string {
  const isFull = bytes === ASCII_ROW_BYTES && text.length > ASCII_ROW_BYTES - 2;
  return isFull ? text.padEnd(ASCII_ROW_BYTES) : `${text}\n`;
}
