// Text of a given length. Scripts assert parts of it, so it is varnishtest's byte for byte.

const LINE_BYTES = 64;
const FIRST_LETTER = 0x21;
const LETTERS = 93;

/** Lines of consecutive characters, each starting one later than the last, and a final newline. */
export function fillerBody(length: number): string {
  const period = Math.min(length, LINE_BYTES * LETTERS);
  const lines = inLines(period, (line, column) => FIRST_LETTER + ((line + column) % LETTERS));
  return endInNewline(repeatTo(lines, length));
}

/** Printable text that compresses badly, and is the same every time. */
export function noisyBody(length: number): string {
  let state = 1;
  const next = (): number => {
    state = (state * 48271) % 0x7fffffff;
    return 0x20 + (state % 95);
  };
  return endInNewline(inLines(length, next));
}

export function fillerChunk(length: number): string {
  return repeatTo('01234567', length);
}

/** Each digit tells how many bytes follow it, modulo ten. */
export function fillerHeaderValue(length: number): string {
  return '9876543210'.repeat(Math.ceil(length / 10)).slice((10 - (length % 10)) % 10);
}

function inLines(length: number, byteAt: (line: number, column: number) => number): string {
  const bytes = Buffer.alloc(length, '\n');
  for (let index = 0; index < length; index++) {
    const column = index % LINE_BYTES;
    if (column < LINE_BYTES - 1) bytes[index] = byteAt(Math.floor(index / LINE_BYTES), column);
  }
  return bytes.toString('latin1');
}

function repeatTo(text: string, length: number): string {
  return ''.padEnd(length, text);
}

function endInNewline(text: string): string {
  return text && `${text.slice(0, -1)}\n`;
}
