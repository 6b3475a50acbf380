// Secrets that a reporter's VCL holds, whether or not the traffic shows them.
import { STRING_OR_COMMENT } from '../vcl-text.js';
import { inAnyText, inHeader } from '../../../secrets/find.js';
import type { Swap } from '../../../secrets/marks.js';
import { isSensitiveName } from '../../../secrets/names.js';

/** A header that is set to a string, or compared with one, or with a pattern that is plain text. */
const HEADER_AND_STRING =
  /\bhttp\.([\w-]+)\s{0,40}(?:[=!]?=\s{0,40}\{?"([^"\n]+)"\}?|~\s{0,40}"\^([\w -]+)\$")(?=\s{0,40}[;)&|])/g;
/** The key of a signature, and a variable with its value. */
const CALL_WITH_STRING = /\b(?:hmac_\w+\(|set\(\s?"([\w-]+)"\s?,)\s{0,40}\{?"([^"\n]+)"/g;
/** Anything else may be a pattern, such as "token=[^&]+". */
const LITERAL = /^(?!.*\.\+)[\w+/=:@.!%~ \r\n-]{6,}$/;

/** Only tells `swap` of them. Addresses stay, since ACLs are made of them. */
export function noteSecretsOfVcl(
  vcl: string,
  openWords: ReadonlySet<string>,
  note: (value: string) => string,
): void {
  const swapWith = (secret: Swap['secret']): Swap => ({
    secret,
    suspect: secret,
    word: (value) => (openWords.has(value) ? value : secret(value)),
    address: (address) => address,
  });
  for (const [, name, value, pattern] of vcl.matchAll(HEADER_AND_STRING))
    inHeader([name, value ?? pattern], swapWith(note));
  for (const [, name, value] of vcl.matchAll(CALL_WITH_STRING))
    if (name === undefined || isSensitiveName(name)) note(value);
  const noteLiteral = (value: string): string => (LITERAL.test(value) ? note(value) : value);
  for (const [token] of vcl.matchAll(STRING_OR_COMMENT)) {
    const text = token.replace(/^(?:\{?"+|#|\/[/*])|"\}?$/g, '');
    inAnyText(text, swapWith(noteLiteral));
  }
}
