import { asBytes, type Bytes, toBytes } from '../../base/bytes.js';

/**
 * A module gets strings as bytes, and may hand them back. One with a character that is no byte can
 * only be its own text, which the manual promises to encode.
 */
export function forVcl(fromModule: string): Bytes {
  return /[^\0-\xff]/.test(fromModule) ? toBytes(fromModule) : asBytes(fromModule);
}
