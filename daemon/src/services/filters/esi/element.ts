export const ELEMENT_NAMES = ['include', 'remove', 'comment'] as const;
export type ElementName = (typeof ELEMENT_NAMES)[number];

/** The attributes of one ESI tag. */
export interface Attributes {
  readonly isSelfClosing: boolean;
  readonly src: string | undefined;
  readonly onerror: string | undefined;
}

/** What is wrong with a tag. */
export class TagError {
  constructor(readonly message: string) {}
}

const BLANKS = /[ \t\r\n]*/y;
const NAME = /[a-z_:\xc0-\xd6\xd8-\xf6\xf8-\xff][\w:.\xb7\xc0-\xd6\xd8-\xf6\xf8-\xff-]*/iy;
const VALUE = /"([^"]*)"|'([^']*)'|([^"' \t\r\n][^ \t\r\n]*)(?=[ \t\r\n])/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  const sticky = new RegExp(pattern);
  sticky.lastIndex = at;
  return sticky.exec(text);
}

function checkIncludeAttribute(
  name: string,
  value: string,
  found: Map<string, string>,
): TagError | undefined {
  if (found.has(name))
    return new TagError(`ESI 1.0 <esi:include> has multiple ${name}= attributes`);
  found.set(name, value);
  const isBroken = name === 'src' && /[\0- \x7f]/.test(value);
  return isBroken
    ? new TagError('ESI 1.0 <esi:include> has whitespace in src= attribute')
    : undefined;
}

/** Reads what stands between an element's name and its `>`. */
export function parseAttributes(element: ElementName, text: string): Attributes | TagError {
  const found = new Map<string, string>();
  let at = 0;
  for (;;) {
    at += matchAt(BLANKS, text, at)?.[0].length ?? 0;
    if (at === text.length || text[at] === '/') break;
    const name = at === 0 ? undefined : matchAt(NAME, text, at)?.[0];
    if (name === undefined) return new TagError('XML 1.0 Illegal attribute start char');
    at += name.length;
    if (at === text.length || /[/ \t\r\n]/.test(text[at])) continue;
    if (text[at++] !== '=') return new TagError('XML 1.0 Illegal attr char');
    if (/[ \t\r\n]/.test(text.charAt(at)))
      return new TagError('XML 1.0 Illegal attribute delimiter');
    const value = matchAt(VALUE, text, at);
    if (!value) return new TagError('XML 1.0 Missing end attribute delimiter');
    at += value[0].length;
    if (element !== 'include' || (name !== 'src' && name !== 'onerror')) continue;
    const error = checkIncludeAttribute(name, value[1] ?? value[2] ?? value[3], found);
    if (error) return error;
  }
  if (at < text.length - 1) return new TagError("XML 1.0 '>' does not follow '/' in tag");
  return { isSelfClosing: at < text.length, src: found.get('src'), onerror: found.get('onerror') };
}

const ENTITIES: Readonly<Record<string, string>> = {
  amp: '&',
  lt: '<',
  gt: '>',
  apos: "'",
  quot: '"',
};

export interface IncludeTarget {
  readonly url: string;
  /** Empty for the host of the including request. */
  readonly host: string;
}

/** Undefined for an absolute URL without a path. */
export function resolveSource(src: string, baseUrl: string): IncludeTarget | undefined {
  const decode = (text: string): string =>
    text.replace(/&(amp|lt|gt|apos|quot);/g, (_, name: string) => ENTITIES[name]);
  const [, host, path] = /^https?:\/\/([^/]*)(.*)$/.exec(src) ?? [];
  if (host !== undefined) return path === '' ? undefined : { host, url: decode(path) };
  if (src.startsWith('/')) return { host: '', url: decode(src) };
  const [basePath] = baseUrl.split('?', 1);
  const slash = basePath.lastIndexOf('/');
  return { host: '', url: `${slash < 0 ? basePath : basePath.slice(0, slash)}/${decode(src)}` };
}
