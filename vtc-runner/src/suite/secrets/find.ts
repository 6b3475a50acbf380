// Where the importer's rules apply in text that is not a parsed message: a trace, a script, VCL.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { inAnyText, inHeader } from '../../secrets/find.js';
import { looksRandom } from '../../secrets/looks.js';
import type { Swap } from '../../secrets/marks.js';
import { isSensitiveName } from '../../secrets/names.js';

/** On a line of its own, in `curl -v`, in a difference, or in a log record. */
const HEADER_LINE = /^((?:[-+<>] +|.{0,40}?\b[A-Z]\w+ +[bc-] )?([\w-]{1,100}):[ \t]*)([^\r\n]+)/gm;

/** Each has the header's name in its second group, and the value in its third. */
const WRITTEN_HEADERS = [
  /((?:"|\\n)([\w-]{1,100}): *)((?:[^"\\\r\n]|\\"){1,8192})/g,
  /('([\w-]{1,100}): *)([^'\r\n]{1,8192})/g,
  /(\{([\w-]{1,100}): *)([^{}\r\n]{1,8192})/g,
  /(\bhttp\.([\w-]{1,100}) *[=!]?= *\{?")([^"\r\n]{1,8192})/g,
  /(\bhttp\.([\w-]{1,100}) +[=!]= +)(?![a-z_]+\.[a-z])([^\s"{<;)]{1,8192})/g,
  /(-(?:hdr|litHdr \w+ \w+) ([\w-]{1,100}) +(?:(?:huf|plain) +)?"?)((?<=")[^"\r\n]{1,8192}|[^\s"{]{1,8192})/g,
];

/** As shells, flags and `setenv` give a name its value. */
const ASSIGNMENTS = [
  /((?<![^\s"'{])(?:-D|--?)?([A-Za-z_][\w-]{0,99})=["']?)([^\s"'&;<>=][^\s"'&;<>]{0,8191})/g,
  /(\bsetenv +(?:-ifunset +)?(\w{1,100}) +"?)([^\s"{]{1,8192})/g,
];

const CURL_PASSWORD = /(?<= (?:-u|--user) ["']?[^\s:]{1,100}:)[^\s"']+/g;

/** A macro or a variable names a value, and is not one. */
const PLACEHOLDER = /\$[{(]|^\$\w+$|^<undef>$/;

/** The rest of a line, from where a script, VCL or a shell command takes a regular expression. */
const AFTER_MATCHING_WORD =
  /(?:~[ "{]|\b(?:regsub(?:all)?|expect_pattern|grep|sed)\b|-(?:match|cliexpect|expect-text)\b|\b(?:expect +[\d*?]+|fail +add) +[\d*=]+ ).*/g;

/** What stands in a credential's place only to match one, such as "abc.*". */
export function patternsIn(text: string): string[] {
  const matching = (text.match(AFTER_MATCHING_WORD) ?? []).join('\n');
  return secretsIn(matching).filter((value) => /^\^|\.[*+]/.test(value));
}

/** Addresses are no credentials, and failures are often about them. */
export function swapping(secret: Swap['secret']): Swap {
  return { secret, address: (address) => address };
}

/** Whatever stands in a credential's place. */
export function secretsIn(text: string): string[] {
  const found: string[] = [];
  const note = swapping((value) => (found.push(value), value));
  inText(text, note);
  return found;
}

export function isPlaceholder(value: string): boolean {
  return PLACEHOLDER.test(value);
}

export function inText(text: string, swap: Swap): string {
  const asHeader = (_: string, start: string, name: string, value: string): string =>
    start + inHeader([name, value], swap);
  const asAssignment = (whole: string, start: string, name: string, value: string): string =>
    holdsCredential(name, value) ? start + swap.secret(value) : whole;
  let result = inAnyText(text, swap).replace(CURL_PASSWORD, swap.secret);
  for (const pattern of [HEADER_LINE, ...WRITTEN_HEADERS])
    result = result.replace(pattern, asHeader);
  for (const pattern of ASSIGNMENTS) result = result.replace(pattern, asAssignment);
  return result;
}

/** The value of a macro, a parameter or a variable of the environment. */
export function inSetting(name: string, value: string, swap: Swap): string {
  if (isPath(value)) return value;
  const isHeader = /^cookie$|authorization$/i.test(name);
  if (isHeader) return inHeader([name, value], swap);
  const isSecret = holdsCredential(name, value) || looksRandom(value);
  return isSecret ? swap.secret(value) : inText(value, swap);
}

function holdsCredential(name: string, value: string): boolean {
  return isSensitiveName(name) && !isPath(value);
}

/** `PWD` and `-Dsecret_file` say where something is. A key in base64 may also start with a slash. */
function isPath(value: string): boolean {
  if (!/^\.{0,2}\//.test(value)) return false;
  return existsSync(value) || /^\/(?:tmp|run|etc|var)\//.test(value) || isFolderBelowRoot(value);
}

function isFolderBelowRoot(path: string): boolean {
  return dirname(path) !== '/' && existsSync(dirname(path));
}
