/** The members of a comma-separated header value. A comma inside quotes separates nothing. */
export function listMembers(value: string): string[] {
  const members = value.match(/(?:[^,"]|"(?:[^"\\]|\\.)*"?)+/g) ?? [];
  return members.map((member) => member.replace(/^[ \t]+/, '').trimEnd()).filter(Boolean);
}

/** What follows `token` in the member that starts with it, in any case; undefined if none does. */
export function findToken(value: string | undefined, token: string): string | undefined {
  if (value === undefined) return undefined;
  for (const member of listMembers(value)) {
    if (member.slice(0, token.length).toLowerCase() !== token) continue;
    const rest = member.slice(token.length);
    if (/^($|[ \t;=])/.test(rest)) return rest.trimStart();
  }
  return undefined;
}

/** The argument of a directive such as `max-age=60`; undefined if it is absent or has none. */
export function findDirective(value: string | undefined, name: string): string | undefined {
  const rest = findToken(value, name);
  return rest?.startsWith('=') ? rest.slice(1).trimStart() : undefined;
}

/** The weight of `token` in a list such as Accept-Encoding: 0 if absent, 1 if it has none. */
function qualityOf(value: string | undefined, token: string): number {
  const rest = findToken(value, token);
  if (rest === undefined) return 0;
  const weight = /^;\s*q\s*=\s*([\d.]*)/i.exec(rest);
  return weight ? Number.parseFloat(weight[1]) || 0 : 1;
}

export function acceptsGzip(acceptEncoding: string | undefined): boolean {
  if (acceptEncoding === undefined) return false;
  if (acceptEncoding === 'gzip' || acceptEncoding.startsWith('gzip,')) return true;
  return findToken(acceptEncoding, 'x-gzip') !== undefined || qualityOf(acceptEncoding, 'gzip') > 0;
}

/** The value of Content-Length, or undefined if it is not a plain number that we can hold. */
export function parseLength(value: string): number | undefined {
  const length = /^\d+[ \t]*$/.test(value) ? Number(value) : NaN;
  return Number.isSafeInteger(length) ? length : undefined;
}
