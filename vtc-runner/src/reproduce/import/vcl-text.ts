// Searching VCL that may not even parse, without taking its strings and comments for code.

export const STRING_OR_COMMENT =
  /\{"[^]*?(?:"\}|$)|"""[^]*?(?:"""|$)|"[^"\n]*"|(?:#|\/\/)[^\n]*|\/\*[^]*?(?:\*\/|$)/g;

/** Strings and comments are blanked, so that a pattern finds only code, at its true offset. */
export function codeOf(text: string): string {
  return text.replace(STRING_OR_COMMENT, (each) =>
    (isString(each) ? '_' : ' ').repeat(each.length),
  );
}

export const isString = (token: string): boolean => /^\{?"/.test(token);

export function replaceCode(
  text: string,
  pattern: RegExp,
  replace: (found: string, name: string) => string,
): string {
  let [result, copied] = ['', 0];
  for (const { 0: whole, 1: name, index } of codeOf(text).matchAll(pattern)) {
    result +=
      text.slice(copied, index) + replace(text.slice(index, (copied = index + whole.length)), name);
  }
  return result + text.slice(copied);
}
