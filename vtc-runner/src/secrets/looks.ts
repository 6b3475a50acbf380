// Tells what was drawn at random from what somebody wrote, by whether it can be pronounced.

/** A shorter run of letters and digits is an article's number as often as a key. */
export const SHORTEST_RANDOM = 12;
/** For one without a digit, a hexadecimal one, or one with separators. */
const SHORTEST_DOUBTFUL = 16;

export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

const PIECE = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g;
/** Two consonants that words seldom have side by side. */
const ODD_PAIR =
  /([bcdfghjkpqtvwxz])(?!\1)(?<!c(?=k)|d(?=[gjmv])|[gkw](?=[mn])|h(?=[mnw])|t(?=[cmwz])|x(?=[cp])|p(?=f)|[bdtz](?=[jw]))(?=[bcdfgjkmnpqvwxz])|[jqv](?=[hlst])/g;
/** Where a letter meets a digit, or a capital follows a small letter. */
const TURN = /[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[A-Za-z])/g;

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;

function isWord(piece: string): boolean {
  const lower = piece.toLowerCase();
  return (
    lower.length >= 3 &&
    count(lower, /[aeiouy]/g) >= lower.length / 6 &&
    count(lower, ODD_PAIR) <= Math.floor((lower.length + 2) / 9)
  );
}

/** The share of its letters that are in no word. */
function oddShare(text: string): number {
  let [letters, odd] = [0, 0];
  for (const [piece] of text.matchAll(PIECE)) {
    letters += piece.length;
    if (!isWord(piece)) odd += piece.length;
  }
  return letters === 0 ? 0 : odd / letters;
}

/** For letters and digits, with or without separators such as those of base64. */
export function isRandom(token: string): boolean {
  if (token.length < SHORTEST_RANDOM) return false;
  if (UUID.test(token)) return true;
  if (new Set(token.slice(0, 256)).size < 6 || /^[\d_-]+$|^\d{8}T\d{6}Z?$/.test(token))
    return false;
  const isLong = token.length >= SHORTEST_DOUBTFUL;
  if (/^[\da-f]+$/i.test(token)) return isLong;
  const [turns, odd] = [count(token, TURN), oddShare(token)];
  const digits = count(token, /\d/g);
  // The more often a text turns, the fewer odd letters give it away.
  const score = odd + turns / token.length;
  if (/[^a-z\d]/i.test(token)) return isLong && turns >= 4 && score > 0.7;
  if (digits === 0) return isLong && score > 0.6;
  if (digits >= 6 && turns >= 5) return true;
  return odd > 0.24 && (isLong ? score > 0.5 : turns >= 2 && score > 0.6);
}

/** One that somebody made up: with every kind of character, or words and digits that are no title. */
export function looksLikePassword(value: string, mayBeTitle = false): boolean {
  const has = (...kinds: RegExp[]): boolean => kinds.every((kind) => kind.test(value));
  if (!has(/^[\w!#$%&*@^+.-]{8,64}$/, /\d/)) return false;
  const isTitle = mayBeTitle || /(?<!\d)20\d\d|[A-Z][a-z]+\d*[A-Z]/.test(value);
  return (
    has(/[a-z]/, /[A-Z]/, /[!#$&*@^]/) ||
    (has(/^[a-z\d]{12,}$/i, /[a-z]{4}/i, /[g-z]/i) && !isTitle)
  );
}

/** Under a name that says so. One in base64 can be pronounced now and then. */
export function looksLikeDigest(value: string): boolean {
  if (!/^[\w+/=%-]{8,}$/.test(value)) return false;
  return !isPlain(value) || (value.length >= SHORTEST_DOUBTFUL && /[A-Z]/.test(value));
}

/** So long that it is hardly anything but a key. */
export function looksRandom(value: string): boolean {
  const isMixed = [/[a-z]/, /[A-Z]/, /\d/].every((kind) => kind.test(value));
  return (
    /^[\da-f]{32,}$/i.test(value) ||
    (isMixed && /^[\w%+=.~-]{24,}$/.test(value) && !value.includes('%2F') && isRandom(value))
  );
}

/** Words, abbreviations and small numbers, such as "not_found", "en-US", "v2" and "404". */
export function isPlain(value: string): boolean {
  return value
    .split(/[^a-z\d]+/i)
    .every((run) => run.length <= 3 || (/^[a-z]+$/i.test(run) && oddShare(run) < 0.45));
}
