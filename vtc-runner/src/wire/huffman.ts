// HPACK's Huffman code (RFC 7541, appendix B). The code is canonical, so its lengths define it.
import { WireError } from './parser.js';

const END_OF_STRING = 256;

const CODE_LENGTHS = [
  13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28,
  28, 28, 28, 28, 28, 28, 28, 28, 6, 10, 10, 12, 13, 6, 8, 11, 10, 10, 8, 11, 8, 6, 6, 6, 5, 5, 5,
  6, 6, 6, 6, 6, 6, 6, 7, 8, 15, 6, 12, 10, 13, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7,
  7, 7, 7, 7, 7, 7, 8, 7, 8, 13, 19, 13, 14, 6, 15, 5, 6, 5, 6, 5, 6, 6, 6, 5, 7, 7, 6, 6, 6, 5, 6,
  7, 6, 5, 5, 6, 7, 7, 7, 7, 7, 15, 11, 14, 13, 28, 20, 22, 20, 20, 22, 22, 22, 23, 22, 23, 23, 23,
  23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23, 22, 23, 23, 24, 22, 21, 20, 22,
  22, 23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22, 23, 23, 20, 22, 22, 22,
  23, 22, 22, 23, 26, 26, 20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25, 19, 21, 26, 27,
  27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27, 27, 20, 24, 20, 21, 22, 21, 21, 23, 22, 22, 25, 25,
  24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27, 27, 27, 27, 26, 30,
];

/** By symbol, in binary digits. */
const CODES = assignCodes();
const SYMBOLS = new Map(CODES.map((code, symbol) => [code, symbol]));

function assignCodes(): string[] {
  const shortestFirst = [...CODE_LENGTHS.entries()].sort(([, a], [, b]) => a - b);
  const codes: string[] = [];
  let code = -1;
  let previousLength = shortestFirst[0][1];
  for (const [symbol, length] of shortestFirst) {
    code = (code + 1) << (length - previousLength);
    previousLength = length;
    codes[symbol] = code.toString(2).padStart(length, '0');
  }
  return codes;
}

export function encodeHuffman(text: string): string {
  const bits = text.replace(/[^]/g, (byte) => CODES[byte.charCodeAt(0)]);
  return bits.replace(/.{1,8}/g, (byte) => String.fromCharCode(parseInt(byte.padEnd(8, '1'), 2)));
}

export function decodeHuffman(bytes: string): string {
  const bits = bytes.replace(/[^]/g, (byte) => byte.charCodeAt(0).toString(2).padStart(8, '0'));
  let text = '';
  let code = '';
  for (const bit of bits) {
    code += bit;
    const symbol = SYMBOLS.get(code);
    if (symbol === undefined) continue;
    if (symbol === END_OF_STRING) throw new WireError('A Huffman string holds the EOS symbol');
    text += String.fromCharCode(symbol);
    code = '';
  }
  if (!/^1{0,7}$/.test(code)) throw new WireError('A Huffman string has wrong padding');
  return text;
}
