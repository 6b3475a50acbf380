// A production VCL often turns away a request that lacks its host name or did not come over TLS.
// These are the headers that may get one through, going by what the VCL compares them with.
import { startsWith, type Piece } from '../vcl-files/piece.js';

const MOST_HOSTS = 4;
const COMPARISONS = ['==', '!=', '~', '!~'];

/** Each is the headers of one request, the plainest first. */
export function likelyRequests(pieces: readonly Piece[]): string[][] {
  const tests = headerTests(pieces);
  const secure = tests.filter(({ value }) => value === 'https').map(({ name }) => `${name}: https`);
  const hosts = tests.filter(({ name, value }) => /^host$/i.test(name) && value.includes('.'));
  const overTls = secure.slice(0, 1);
  return [
    [],
    ...(overTls.length > 0 ? [overTls] : []),
    ...[...new Set(hosts.map(({ value }) => `Host: ${value}`))]
      .slice(0, MOST_HOSTS)
      .map((host) => [host, ...overTls]),
  ];
}

function headerTests(pieces: readonly Piece[]): { name: string; value: string }[] {
  return pieces.flatMap((_, index) => {
    if (!startsWith(pieces, index, 'req', '.', 'http', '.', null)) return [];
    const [name, operator, text] = pieces.slice(index + 4, index + 7);
    if (!COMPARISONS.includes(operator?.text) || text?.kind !== 'CSTR') return [];
    const value = operator.text.endsWith('~') ? exampleOf(text.value) : text.value;
    return /^\w[\w.-]*$/.test(value) ? [{ name: name.text, value }] : [];
  });
}

/** A text that a simple pattern matches: with its `www.`, and the first of each choice. */
function exampleOf(pattern: string): string {
  return pattern
    .replace(/\(\?i\)|\(:[^()]*\)\?/g, '')
    .replace(/\((?:\?:)?([^()|]*)[^()]*\)\??/g, '$1')
    .replace(/\|.*|[\\^$]/g, '');
}
