// Picking parts out of a record's text, as queries and output formats do.

function isBlank(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d);
}

/** What follows "PREFIX:" and any blanks. `prefix` is in lower case. */
export function afterPrefix(text: string, prefix: string): string | undefined {
  if (text[prefix.length] !== ':' || text.slice(0, prefix.length).toLowerCase() !== prefix)
    return undefined;
  let start = prefix.length + 1;
  while (start < text.length && isBlank(text.charCodeAt(start))) start++;
  return text.slice(start);
}

/** Fields are separated by blanks, and counted from 1. */
export function fieldOf(text: string, number: number): string | undefined {
  for (let at = 0, count = 0; at < text.length; at++) {
    const start = at;
    while (at < text.length && !isBlank(text.charCodeAt(at))) at++;
    if (at > start && ++count === number) return text.slice(start, at);
  }
  return undefined;
}
