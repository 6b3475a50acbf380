import { findToken } from '../../protocols/http/lists.js';
import type { Message } from '../../protocols/http/message.js';

export function isGzipEncoded(message: Message): boolean {
  return message.get('content-encoding')?.trimEnd().toLowerCase() === 'gzip';
}

export function varyOnEncoding(message: Message): void {
  const vary = message.getAll('vary').join(', ');
  if (findToken(vary, 'accept-encoding') !== undefined) return;
  message.set('Vary', vary === '' ? 'Accept-Encoding' : `${vary}, Accept-Encoding`);
}
