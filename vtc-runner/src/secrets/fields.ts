// Values that have a name: in queries, forms, JSON, program text, markup and multipart bodies.
import { percentDecoded } from '../wire/percent.js';
import { isPlain, looksLikeDigest, looksLikePassword, looksRandom } from './looks.js';
import type { Layer, Mark } from './marks.js';
import { kindOfName, namesVersion } from './names.js';
import { isFingerprintAt } from './shapes.js';
import { isOneWord } from './words.js';

/** `kind` is 'suspect' where the text may as well be prose, a script or a list of counters. */
export function markField(
  name: string,
  start: number,
  value: string,
  mark: Mark,
  kind: 'secret' | 'suspect' = 'secret',
): void {
  const nameKind = kindOfName(name);
  if (nameKind === 'sensitive') {
    const scheme = /^(?:bearer|basic) +/i.exec(value)?.[0] ?? '';
    const mayBeSetting = kind === 'secret' && name === 'key' && isOneWord(value);
    mark(mayBeSetting ? 'word' : kind, start + scheme.length, value.slice(scheme.length));
  } else if (nameKind === 'likely' && !isPlain(value) && !/^(?:\/|https?:)/.test(value)) {
    mark(name === 'code' ? kind : 'suspect', start, value);
  } else if (nameKind === 'digest' && looksLikeDigest(value)) {
    mark('random', start, value);
  } else if (nameKind === 'harmless' && !/[?&]/.test(value)) mark('harmless', start, value);
  else if (looksLikePassword(value, nameKind === 'topic')) mark('suspect', start, value);
  if (namesVersion(name) && !/[?&]/.test(value)) mark('version', start, value);
}

const NAME = String.raw`[\w.%[\]$-]{1,100}`;
const PARAMETER = new RegExp(
  String.raw`(?<=^|([?&;#])|([\s,"'({|:]))(${NAME})=([^&;#?\s"'<>\\]+)`,
  'g',
);

const saysNothingSure = (name: string): boolean =>
  ['unknown', 'topic', 'digest'].includes(kindOfName(name));

export function markParameters({ text }: Layer, mark: Mark): void {
  for (const { 0: whole, 1: lead, 2: inProse, 3: name, 4: all, index } of text.matchAll(
    PARAMETER,
  )) {
    const start = index + whole.length - all.length;
    // In a path, a parameter belongs to its segment. In a list, a comma ends it.
    const isInPath =
      lead === ';' &&
      /(?:^|[\s"'])[^\s"'?]*\/[^\s"'?/]*;$/.test(text.slice(Math.max(index - 200, 0), index));
    const value = isInPath
      ? all.split('/', 1)[0]
      : inProse
        ? all.replace(/,(?:[\w-]+=.*)?$/, '')
        : all;
    markField(name, start, value, mark, inProse ? 'suspect' : 'secret');
    if (inProse || !saysNothingSure(name) || !looksRandom(value)) continue;
    if (!isFingerprintAt(text, start)) mark('secret', start, value);
  }
}

/** Where the text is known to be a query or a form, only "&" ends a value. */
export function markForm(form: string, offset: number, mark: Mark): void {
  for (const { 1: name, 2: value, index } of form.matchAll(/(?<=^|&)([^&=]{1,200})=([^&]+)/g))
    markField(percentDecoded(name), offset + index + name.length + 1, value, mark);
}

const STRING = String.raw`"(?:[^"\\\n]|\\.){0,8192}"|'(?:[^'\\\n]|\\.){0,8192}'|\x60[^\x60\n]{0,8192}\x60`;
const SCALAR = String.raw`${STRING}|-?\d[\d.]*(?![\w-])`;
const MEMBER = new RegExp(
  String.raw`(?:["']([\w .$[\]-]{1,100})["']|(?<![\w$-])([\w$-]{1,100}))\]?\s{0,40}(?::|=>?)\s{0,40}(?=(${SCALAR}|[[{]))`,
  'g',
);

/** The start and the text of a string or a number. */
function contentOf(at: number, scalar: string): [start: number, value: string] {
  return /^["'`]/.test(scalar) ? [at + 1, scalar.slice(1, -1)] : [at, scalar];
}

/** JSON, and what is nearly JSON: program text, GraphQL, and attributes. */
export function markMembers({ text, seeksSuspects }: Layer, mark: Mark): void {
  let searchedUpTo = 0;
  for (const { 0: whole, 1: quoted, 2: bare, 3: value, index } of text.matchAll(MEMBER)) {
    const [name, at] = [quoted ?? bare, index + whole.length];
    const isString = /^["'`]/.test(value);
    if (!/^[[{]/.test(value)) {
      // A number after a bare name is a parameter's, or a part of something else.
      if (quoted || isString || whole.endsWith(' '))
        markField(name, ...contentOf(at, value), mark, quoted && isString ? 'secret' : 'suspect');
    } else if (seeksSuspects && at >= searchedUpTo && kindOfName(name) === 'sensitive') {
      searchedUpTo = markWithin(text, at, mark);
    }
  }
}

const TOKEN = new RegExp(String.raw`([[{])|([\]}])|(${SCALAR})(\s{0,40}:)?|(\w+)(\s{0,40}:)?`, 'g');
const NAMES_THE_THING_ITSELF =
  /^(?:value|data|id|plain|new|old|current|confirm\w*|first|second|answer)$/i;

/** The list or object of a sensitive name. Gives its end. */
function markWithin(text: string, start: number, mark: Mark): number {
  const token = new RegExp(TOKEN);
  token.lastIndex = start;
  let depth = 0;
  let name: string | undefined;
  for (let found; (found = token.exec(text));) {
    const { 1: opening, 2: closing, 3: scalar, 4: colon, 5: word, 6: wordColon, index } = found;
    if (opening) depth++;
    if (closing && --depth === 0) return token.lastIndex;
    const [at, value] = contentOf(index, scalar ?? word ?? '');
    const isThing = name === undefined || NAMES_THE_THING_ITSELF.test(name);
    if (scalar && !colon && (isThing || (scalar !== value && !isPlain(value))))
      mark('suspect', at, value);
    name = (colon ?? wordColon) ? value : undefined;
  }
  return text.length;
}

/** In each, the first group is the name and the second the value, with which the match ends. */
const NAMED_VALUES: readonly (readonly [pattern: RegExp, kind: 'secret' | 'suspect'])[] = [
  // An element. HTML's <code> holds a program's text.
  [
    /<([\w:.-]{1,100})(?:\s[^<>]{0,400})?(?<!\/)>\s{0,40}<!\[CDATA\[\s{0,40}(.*?)(?=\]\]>|$)/gm,
    'secret',
  ],
  [
    /<(?!code\b)([\w:.-]{1,100})(?:\s[^<>]{0,400})?(?<!\/)>\s{0,40}([^<\s](?:[^<]{0,8192}[^<\s])?)(?=\s{0,40}<\/\1>)/g,
    'secret',
  ],
  [
    /<(?:textarea|field|param|parameter|property|entry)\s[^<>]{0,200}?\b(?:name|key)=["']([^"'<>]{1,100})["'][^<>]{0,200}(?<!\/)>([^<\n]+)/g,
    'secret',
  ],
  [/<(?:name|key)>([^<]{1,100})<\/\w{3,4}>\s{0,40}<(?:value|string)>([^<]+)/gi, 'secret'],
  // A part of a multipart body.
  [
    /\bname="?([^"\r\n;]{1,100})(?=["\r\n;])[^\r\n]{0,200}\r?\n(?:[\w-]{1,40}:[^\r\n]{0,200}\r?\n){0,9}\r?\n((?!--)[^\r\n]+(?:\r?\n(?!--)[^\r\n]+){0,99})/g,
    'secret',
  ],
  // One of a list of fields in JSON.
  [
    /"(?:name|key|field)"\s{0,9}:\s{0,9}"([^"\\]{1,100})"\s{0,40},\s{0,40}"value"\s{0,9}:\s{0,9}"((?:[^"\\]|\\.){1,8192})/g,
    'secret',
  ],
  // One of several within a parameter's value.
  [/[~,|]([\w-]{1,100})=([^&;#~,|\s"'<>\\]+)/g, 'suspect'],
  // A line of YAML, of settings, or of a head that a page shows.
  [/^[ \t-]{0,40}([\w.-]{1,100})(?::| =) +([^\s"'[{][^\r\n<]*)/gm, 'suspect'],
];

export function markNamedValues({ text }: Layer, mark: Mark): void {
  for (const [pattern, kind] of NAMED_VALUES) {
    for (const { 0: whole, 1: name, 2: value, index } of text.matchAll(pattern))
      markField(name, index + whole.length - value.length, value, mark, kind);
  }
}

const ATTRIBUTE = /\s(name|id|key|property|type|value|content)\s?=\s?("[^"]*"|'[^']*'|[^\s"']+)/gi;

/** The hidden fields of HTML and their like, whose name is in another attribute. */
export function markTags({ text }: Layer, mark: Mark): void {
  for (const { 0: tag, index: tagStart } of text.matchAll(/<[a-z][^<>]*/gi)) {
    const attributes = Array.from(
      tag.matchAll(ATTRIBUTE),
      ({ 0: whole, 1: key, 2: value, index }) => ({
        isValue: /^(?:value|content)$/i.test(key),
        content: contentOf(tagStart + index + whole.length - value.length, value),
      }),
    );
    const [start, value] = attributes.find(({ isValue }) => isValue)?.content ?? [0, ''];
    const name = attributes.find(
      ({ isValue, content }) => !isValue && !['unknown', 'topic'].includes(kindOfName(content[1])),
    );
    if (name) markField(name.content[1], start, value, mark);
  }
}
