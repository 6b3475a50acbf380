// The multipart body of `--form` and `--form-string`.
import { trimSpace } from '../headers.js';
import { percentEncoded } from '../../../wire/percent.js';
import { FILES_ARE_NOT_READ, skipped, type Options, type Warn } from './options.js';

/** curl draws the digits at random. */
export const BOUNDARY = `${'-'.repeat(24)}${'0'.repeat(16)}`;

const TYPE_OF_EXTENSION = new Map(
  Object.entries({
    ...{ gif: 'image/gif', jpg: 'image/jpeg', jpeg: 'image/jpeg', png: 'image/png' },
    ...{ svg: 'image/svg+xml', txt: 'text/plain', htm: 'text/html', html: 'text/html' },
    ...{ pdf: 'application/pdf', xml: 'application/xml' },
  }),
);

/** The content, or an attribute after it. Quotes protect a semicolon. */
const FIELD = /(?:^|;[ \t]*(?:(\w+)=)?)[ \t]*(?:"((?:[^"\\]|\\[^])*)"[^;]*|([^;]*))/gy;

interface Part {
  content: string;
  filename?: string;
  type?: string;
  readonly headers: string[];
}

/** Undefined without any such option. `type` is the request's `Content-Type`. */
export function formOf(options: Options, type: string, warn: Warn): string | undefined {
  const fields = options.named(/^form(?:-string)?$/);
  if (fields.length === 0) return undefined;
  const disposition = /^multipart\/form-data/i.test(type) ? 'form-data' : 'attachment';
  const attribute = (key: string, value: string): string =>
    options.has('form-escape')
      ? `; ${key}="${value.replace(/["\\]/g, '\\$&')}"`
      : `; ${key}="${value.replace(/["\r\n]/g, percentEncoded)}"`;
  const parts = fields.map(([option, field]) => {
    const [, name, text] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
    if (text === undefined || (option === 'form' && /^[^=]*=\(|^=\)$/.test(field))) {
      warn(skipped(option, 'a field that is not NAME=CONTENT, or that holds other fields'));
      return '';
    }
    const { content, filename, type, headers }: Part =
      option === 'form' ? partOf(text, warn) : { content: text, headers: [] };
    const names = [
      name && attribute('name', name),
      filename === undefined ? '' : attribute('filename', filename),
    ];
    const own = [`Content-Disposition: ${disposition}${names.join('')}`];
    if (type) own.push(`Content-Type: ${type}`);
    return [`--${BOUNDARY}`, ...own, ...headers, '', content, ''].join('\r\n');
  });
  return `${parts.join('')}--${BOUNDARY}--\r\n`;
}

function partOf(text: string, warn: Warn): Part {
  const fileMark = /^[@<]/.exec(text)?.[0] ?? '';
  const part: Part = { content: '', headers: [] };
  let isInType = false;
  // The space keeps an empty content from being an empty match, after which a semicolon is missed.
  for (const found of ` ${text.slice(fileMark.length)}`.matchAll(FIELD)) {
    const [whole, key, quoted, bare] = found;
    const value = quoted?.replace(/\\(["\\])/g, '$1') ?? trimSpace(bare);
    if (found.index === 0) part.content = value;
    else if (key === 'type') part.type = value;
    else if (key === 'filename') part.filename = value;
    else if (key === 'headers' && !/^[@<]/.test(value)) part.headers.push(value);
    else if (key === 'headers' || key === 'encoder') warn(skipped('form', `its ;${key}=`));
    else if (isInType) part.type += whole;
    isInType = key === 'type' || (isInType && !/^(?:filename|headers|encoder)$/.test(key));
  }
  const typeOf = (name = ''): string | undefined =>
    TYPE_OF_EXTENSION.get(/\.(\w+)$/.exec(name)?.[1].toLowerCase() ?? '');
  part.type ??= typeOf(part.filename);
  if (fileMark === '@') {
    part.filename ??= baseName(part.content);
    part.type ??= typeOf(part.content) ?? 'application/octet-stream';
  }
  if (!fileMark) return part;
  warn(skipped('form', FILES_ARE_NOT_READ));
  return { ...part, content: '' };
}

export function baseName(path: string): string {
  return path.split(/[/\\]/).at(-1)!;
}
