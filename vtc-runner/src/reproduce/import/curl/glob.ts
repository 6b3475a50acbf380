// curl's patterns for several URLs: {a,b}, [1-10], [001-100:5] and [a-z].

interface Choice {
  readonly length: number;
  at(index: number): string | undefined;
}

/** Plain text, a set, a range, brackets that are empty or hold an IPv6 address, and a stray mark. */
const PIECE =
  /((?:[^\\[\]{}]|\\[[\]{}]?){1,1024})|\{((?:[^\\[\]{}]|\\[^])+)\}|\[(\d+|[a-z])- *(\d+|[a-z])(?::(\d+))?\]|(\[(?:[\da-f]*:[\da-f:.]+(?:%[\w.%-]+)?)?\])|[^]/gi;

/** Undefined for a pattern that curl refuses. The last set or range changes first. */
export function expandGlob(pattern: string): Iterable<string> | undefined {
  const choices: Choice[] = [];
  for (const [, plain, set, first, last, step = '1', literal] of pattern.matchAll(PIECE)) {
    let choice: Choice | undefined;
    if (plain) choice = [plain.replace(/\\([[\]{}])/g, '$1')];
    else if (set) choice = membersOf(set);
    else if (first) choice = rangeOf(first, last, Number(step));
    else if (literal) choice = [literal];
    if (!choice) return undefined;
    choices.push(choice);
  }
  return combinations(choices);
}

function membersOf(set: string): string[] {
  return Array.from(`${set},`.matchAll(/((?:[^\\,]|\\[^])*),/g), ([, member]) =>
    member.replace(/\\([^])/g, '$1'),
  );
}

function rangeOf(first: string, last: string, step: number): Choice | undefined {
  const isNumeric = /\d/.test(first);
  const [from, to] = [first, last].map((each) => (isNumeric ? Number(each) : each.charCodeAt(0)));
  const span = to - from;
  const fitsStep = span === 0 ? step === 1 : step > 0 && step <= span;
  if (!fitsStep || !Number.isSafeInteger(to) || (!isNumeric && span > 25)) return undefined;
  const width = first.startsWith('0') ? first.length : 0;
  const spell = (value: number): string =>
    isNumeric ? String(value).padStart(width, '0') : String.fromCharCode(value);
  return { length: Math.floor(span / step) + 1, at: (index) => spell(from + index * step) };
}

function* combinations(choices: readonly Choice[]): Generator<string> {
  const positions = choices.map(() => 0);
  for (let turning = 0; turning >= 0;) {
    yield choices.map((choice, index) => choice.at(positions[index])).join('');
    turning = choices.length - 1;
    while (turning >= 0 && ++positions[turning] === choices[turning].length)
      positions[turning--] = 0;
  }
}
