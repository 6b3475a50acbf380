/** In bytes, only ASCII letters have a case. */
const BEYOND_ASCII = /[\x80-\xff]/;

const UPPER_CASE = /[A-Z]/;

export function toUpper(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.toUpperCase();
  return text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

export function toLower(text: string): string {
  if (!UPPER_CASE.test(text)) return text;
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase();
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
