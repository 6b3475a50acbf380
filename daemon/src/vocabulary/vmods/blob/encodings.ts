export type LetterCase = 'LOWER' | 'UPPER' | 'DEFAULT';

export interface Encoding {
  /** Whether it writes hexadecimal digits, whose case can be chosen. */
  readonly hasCase: boolean;
  encode(bytes: Buffer, isUpper: boolean): string;
  /** Undefined if the text is not in this encoding. */
  decode(text: string): Buffer | undefined;
}

const STANDARD_SYMBOLS = '+/=';

/** `symbols` stand for 62, 63 and, if there is a third, padding. */
function base64(symbols: string): Encoding {
  const [digits, padding] = [symbols.slice(0, 2), symbols.slice(2)];
  const digit = `[A-Za-z0-9\\${digits[0]}\\${digits[1]}]`;
  const wellFormed = new RegExp(`^(${digit}*)(${padding && `${padding}*`})$`);
  const translate = (text: string, from: string, to: string): string =>
    text.replace(/[^A-Za-z0-9]/g, (symbol) => to[from.indexOf(symbol)] ?? '');
  return {
    hasCase: false,
    encode: (bytes) => translate(bytes.toString('base64'), STANDARD_SYMBOLS, symbols),
    decode(text) {
      const [, data, pad] = wellFormed.exec(text) ?? [];
      if (data === undefined) return undefined;
      // Padding may be missing, but a last group needs two digits to make a byte.
      const lastGroup = data.length % 4;
      if (lastGroup === 1 || (lastGroup === 0 && pad !== '')) return undefined;
      return Buffer.from(translate(data, symbols, STANDARD_SYMBOLS), 'base64');
    },
  };
}

function hexDigits(bytes: Buffer, isUpper: boolean): string {
  return isUpper ? bytes.toString('hex').toUpperCase() : bytes.toString('hex');
}

const identity: Encoding = {
  hasCase: false,
  encode: (bytes) => bytes.toString('latin1').split('\0', 1)[0],
  decode: (text) => Buffer.from(text, 'latin1'),
};

const hex: Encoding = {
  hasCase: true,
  encode: hexDigits,
  decode: (text) =>
    /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, 'hex') : undefined,
};

const url: Encoding = {
  hasCase: true,
  encode: (bytes, isUpper) =>
    bytes
      .toString('latin1')
      .replace(/[^\w.~-]/g, (byte) => `%${hexDigits(Buffer.from(byte, 'latin1'), isUpper)}`),
  decode(text) {
    if (/%(?![\da-f]{2})/i.test(text)) return undefined;
    const byteOf = (_: string, digits: string): string => String.fromCharCode(parseInt(digits, 16));
    return Buffer.from(text.replace(/%(..)/g, byteOf), 'latin1');
  },
};

export const ENCODINGS = {
  IDENTITY: identity,
  BASE64: base64(STANDARD_SYMBOLS),
  BASE64URL: base64('-_='),
  BASE64URLNOPAD: base64('-_'),
  BASE64CF: base64('-~_'),
  HEX: hex,
  URL: url,
};

export type EncodingName = keyof typeof ENCODINGS;
