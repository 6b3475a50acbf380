// Picking parts out of a record's text, as queries and output formats do.

function isBlank(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d);
}

function skipBlanks(text: string, from: number): number {
  let at = from;
  while (at < text.length && isBlank(text.charCodeAt(at))) at++;
  return at;
}

function skipWord(text: string, from: number): number {
  let at = from;
  while (at < text.length && !isBlank(text.charCodeAt(at))) at++;
  return at;
}

/** What follows "PREFIX:" and any blanks. `prefix` is in lower case. */
export function afterPrefix(text: string, prefix: string): string | undefined {
  if (text[prefix.length] !== ':' || text.slice(0, prefix.length).toLowerCase() !== prefix)
    return undefined;
  return text.slice(skipBlanks(text, prefix.length + 1));
}

/** The same for a key whose case matters. */
export function afterKey(text: string, key: string): string | undefined {
  return text.startsWith(key) ? afterPrefix(text, key.toLowerCase()) : undefined;
}

/** Fields are separated by blanks, and counted from 1. */
export function fieldOf(text: string, number: number): string | undefined {
  for (let start = skipBlanks(text, 0), count = 1; start < text.length; count++) {
    const end = skipWord(text, start);
    if (count === number) return text.slice(start, end);
    start = skipBlanks(text, end);
  }
  return undefined;
}

/**
 * As a query counts them: a field that starts with a double quote is all up to the next one, with
 * no escapes. There are no fields from a quote that never closes, or after one that text follows.
 */
export function quotedFieldOf(text: string, number: number): string | undefined {
  for (let start = skipBlanks(text, 0), count = 1; start < text.length; count++) {
    const isQuoted = text[start] === '"';
    const end = isQuoted ? text.indexOf('"', start + 1) + 1 : skipWord(text, start);
    if (end === 0) return undefined;
    if (count === number) return isQuoted ? text.slice(start + 1, end - 1) : text.slice(start, end);
    start = skipBlanks(text, end);
    if (start === end) return undefined;
  }
  return undefined;
}
