// What `--data` and its like put into a body or a query.
import { formEncoded } from '../../../wire/percent.js';
import { FILES_ARE_NOT_READ, skipped, type Options, type Warn } from './options.js';

/** Undefined without any such option. A file counts as empty. */
export function dataOf(options: Options, warn: Warn): string | undefined {
  const pieces = options.named(/^(?:data|json)/).map(([name, value], index) => {
    const separator = index === 0 || name === 'json' ? '' : '&';
    return separator + pieceOf(name, value, warn);
  });
  return pieces.length > 0 ? pieces.join('') : undefined;
}

export function urlQueryOf(options: Options, warn: Warn): string | undefined {
  const pieces = options
    .values('url-query')
    .map((value) => (value.startsWith('+') ? value.slice(1) : pieceOf('url-query', value, warn)));
  return pieces.length > 0 ? pieces.join('&') : undefined;
}

function pieceOf(name: string, value: string, warn: Warn): string {
  const encodes = name === 'data-urlencode' || name === 'url-query';
  const namesFile = encodes
    ? value.includes('@') && !value.includes('=')
    : value.startsWith('@') && name !== 'data-raw';
  if (namesFile) {
    warn(skipped(name, FILES_ARE_NOT_READ));
    return '';
  }
  if (!encodes) return value;
  const start = value.indexOf('=') + 1;
  return value.slice(0, start > 1 ? start : 0) + formEncoded(value.slice(start));
}
