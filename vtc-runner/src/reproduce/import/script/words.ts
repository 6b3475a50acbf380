// The only door through which imported text enters a script.

const BARE = /^[\w/.:=?&%+,@*~-]+$/;
const NAMED: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '"': '\\"',
  '\\': '\\\\',
};

/** No escape keeps "${" from being a macro, but what a macro gives is not searched for more. */
export function withoutMacros(text: string): string {
  return text.replaceAll('${', () => '${string,repeat,1,$}{');
}

/** Text that nests deeper goes in quotes, since a script may have only so many braces open. */
const PLAIN_BRACE_DEPTH = 100;

export function hasPairedBraces(text: string): boolean {
  let depth = 0;
  for (const [brace] of text.matchAll(/[{}]/g))
    if ((depth += brace === '{' ? 1 : -1) < 0 || depth > PLAIN_BRACE_DEPTH) return false;
  return depth === 0;
}

/** With braces escaped, since a block counts those within quotes too. Macros stay macros. */
export function quote(text: string): string {
  const escape = (character: string): string =>
    NAMED[character] ?? `\\x${Buffer.from(character, 'latin1').toString('hex')}`;
  return `"${text.replace(/[^ -~]|["\\{}]/g, escape)}"`;
}

/** One word that means exactly this text, which must have no zero byte. */
export function word(text: string): string {
  if (BARE.test(text)) return text;
  const suitsBraces =
    /["{\\]/.test(text) && !/[^ -~\n\t]|\$\{|\\[{}]|\\$/.test(text) && hasPairedBraces(text);
  return suitsBraces ? `{${text}}` : quote(withoutMacros(text));
}

/** A condition of VCL. */
export function urlTest(url: string): string {
  const escape = (each: string): string => `\\x${Buffer.from(each, 'latin1').toString('hex')}`;
  return `bereq.url ~ "^${url.replace(/[^\w/=&-]/g, escape)}$"`;
}

const COMMENT_CHARACTERS = 96;

export function comment(text: string): string {
  const shown =
    text.length > COMMENT_CHARACTERS ? `${text.slice(0, COMMENT_CHARACTERS - 3)}...` : text;
  return `# ${shown.replace(/[^ -~]|[{}\\]/g, '?')}`.trimEnd();
}

/** On as many lines as it takes. */
export function longComment(text: string): string[] {
  const line = new RegExp(`\\S.{0,${COMMENT_CHARACTERS - 2}}(?= |$)|\\S+`, 'gs');
  return (text.match(line) ?? []).map(comment);
}

const LINE_CHARACTERS = 76;

/** On one line if it fits, and otherwise with a line for each option. */
export function command(start: string, options: readonly string[]): string[] {
  const line = [start, ...options].join(' ');
  if (line.length <= LINE_CHARACTERS) return [line];
  return [start, ...options.map((option) => `\t${option}`)].map((each, index) =>
    index < options.length ? `${each} \\` : each,
  );
}

/** Paragraphs within braces, with an empty line between them. */
export function block(start: string, paragraphs: readonly string[][], end: string): string[] {
  const lines = paragraphs.flatMap((paragraph, index) => [
    ...(index > 0 ? [''] : []),
    ...paragraph.map((line) => `\t${line}`),
  ]);
  return [`${start} {`, ...lines, `} ${end}`];
}
