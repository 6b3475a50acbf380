import crc32 from 'pako/lib/zlib/crc32.js';

const POLYNOMIAL = 0xedb88320;
/** The polynomial 1, in the reflected bit order of CRC-32. */
const ONE = 0x80000000;

/** The product of two polynomials, modulo that of CRC-32. */
function multiply(left: number, right: number): number {
  let product = 0;
  let shifted = right;
  for (let bits = left | 0; bits !== 0; bits <<= 1) {
    if (bits < 0) product ^= shifted;
    shifted = (shifted >>> 1) ^ (shifted & 1 ? POLYNOMIAL : 0);
  }
  return product;
}

function squares(first: number, count: number): number[] {
  const powers = [first];
  while (powers.length < count)
    powers.push(multiply(powers[powers.length - 1], powers[powers.length - 1]));
  return powers;
}

/** Entry n moves a CRC past 2 ** n bytes. */
const BYTE_SHIFTS: readonly number[] = squares(ONE >>> 8, 53);

/** What a gzip trailer says about the uncompressed data. */
export class Checksum {
  crc = 0;
  length = 0;

  add(data: Buffer): void {
    this.crc = crc32(this.crc, data, data.length, 0) >>> 0;
    this.length += data.length;
  }

  /** Adds data of which only its own CRC and its length are known. */
  combine(crc: number, length: number): void {
    let shifted = this.crc;
    for (let left = length, power = 0; left > 0; left = Math.floor(left / 2), power++) {
      if (left % 2 === 1) shifted = multiply(shifted, BYTE_SHIFTS[power]);
    }
    this.crc = (shifted ^ crc) >>> 0;
    this.length += length;
  }
}
