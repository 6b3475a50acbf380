// Where a line has curl commands: after a prompt, after other commands, or within a sentence.

const PROMPT = String.raw` *(?:[^$#%>\n]{0,80}[$#%>] ?)?`;
const LEAD = String.raw`(?:(?:sudo|time|env|\w+=\S*) +){0,4}(?:/[\w/]{1,40}/)?`;
const PROMPTED = new RegExp(`^${PROMPT}${LEAD}$`);
const LONGEST_PROMPT_BYTES = 1024;

const CURL = /(?<![\w.-])curl(?:\.exe)?(?=(?: |\t)+(\S+))/g;
/** An option, a quote, a variable, an escape or a URL. */
const ARGUMENT =
  /^(?:--?[\w#]|['"$\\^`]|\xe2\x80|https?:|localhost\b|\[|[\w-]+(?:\.[a-z]|:\d|\/|(?:\.\d+){3}))/i;
const OPEN_QUOTE = /^\$?(['"])(?!.*\1)/;
const WORD = /(?:\$'(?:[^'\\]|\\.)*'|'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"\\])+|\S+/g;
const PLAIN_WORD = /^(?:\(?[A-Za-z\x80-\xff][a-z'\x80-\xff]*[.,:;!?)]*|->|=>|-)$/;
const VERSION = /^\d+\.\d+\.\d+$/;
const CLOSERS: Readonly<Record<string, string>> = {
  '`': '`',
  '"': '"',
  "'": "'",
  '(': ')',
  '\x9c': '\xe2\x80\x9d',
};

export interface Found {
  readonly start: number;
  /** Absent if the shell's rules say where it ends, which may be on a later line. */
  readonly text?: string;
}

/** The first command at or after `from`. */
export function findCommand(line: string, from = 0): Found | undefined {
  const search = new RegExp(CURL);
  search.lastIndex = from;
  for (let found; (found = search.exec(line));) {
    const start = found.index;
    const before = line.slice(Math.max(start - LONGEST_PROMPT_BYTES, 0), start);
    const isTyped =
      /[$#%>]/.test(before) && PROMPTED.test(before) && !/[`(]\$ $|<code>$/.test(before);
    // A header of a transcript may mention curl.
    if (/^[<>] [\w-]+: /.test(line) && !/^> [A-Z]\w*: +curl /.test(line) && !isTyped)
      return undefined;
    const isFirstWord =
      before.trim() === '' && !PLAIN_WORD.test(found[1]) && !VERSION.test(found[1]);
    if (!isTyped && !isFirstWord && !ARGUMENT.test(found[1])) continue;
    const closer = before.endsWith('<code>')
      ? '</code>'
      : CLOSERS[before.replace(/\$ $/, '').at(-1) ?? ''];
    const rest = line.slice(start);
    return {
      start,
      text: closer ? enclosed(rest, closer) : isTyped ? undefined : withinProse(rest, before),
    };
  }
  return undefined;
}

/** Up to the closer, where the command's own quotes are paired. */
function enclosed(rest: string, closer: string): string | undefined {
  const isQuote = closer === '"' || closer === "'";
  for (let at = rest.indexOf(closer); at >= 0; at = rest.indexOf(closer, at + 1)) {
    if (!isQuote || rest[at - 1] !== ' ') return rest.slice(0, at);
    at = rest.indexOf(closer, at + 1);
    if (at < 0) break;
  }
  return undefined;
}

/** After its URL, a command ends at a plain word that is no option's value, or with its sentence. */
function withinProse(rest: string, before: string): string | undefined {
  const isSentence = /[A-Za-z:,] +$/.test(before);
  let [hasUrl, previous] = [false, ''];
  for (const { 0: word, index } of rest.matchAll(WORD)) {
    if (/^[|&;#]/.test(word) || word.endsWith(';') || OPEN_QUOTE.test(word)) break;
    const isValue = /^-\w|^--/.test(previous) && !/^(?:and|then|but|gives|returns)$/.test(word);
    if (hasUrl && !isValue && word !== 'localhost' && PLAIN_WORD.test(word))
      return rest.slice(0, index);
    const isUrl = index > 0 && (word.includes('://') || (!isValue && !word.startsWith('-')));
    const punctuation = /(?<=[\w/'"])[.,:!?]$/.exec(word);
    if (isSentence && (isUrl || hasUrl) && punctuation)
      return rest.slice(0, index + punctuation.index);
    hasUrl ||= isUrl;
    previous = word;
  }
  return undefined;
}
