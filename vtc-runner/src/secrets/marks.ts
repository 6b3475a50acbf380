// Searches mark stretches of a text, also through its escapes. Here the marks become stand-ins.

export interface Swap {
  /** What is a credential by its name or its place. */
  secret(value: string): string;
  address(value: string): string;
  /** A plain word in a place that holds settings too, such as a cookie. Without this, it is a secret. */
  word?(value: string): string;
  /** What may be one. Without this, such values are not looked for. */
  suspect?(value: string): string;
}

/** Of marks that overlap, the earlier kind wins. So 'harmless' shields a value only from its looks. */
const KINDS = ['secret', 'word', 'suspect', 'version', 'address', 'harmless', 'random'] as const;
export type Kind = (typeof KINDS)[number];

export type Mark = (kind: Kind, start: number, value: string) => void;

export interface Layer {
  readonly text: string;
  /** How many times escapes were undone. */
  readonly depth: number;
  readonly isInnermost: boolean;
  readonly seeksSuspects: boolean;
}

/** JSON in a string in a URL in a URL. */
export const MAXIMUM_ESCAPE_DEPTH = 4;

const ESCAPE =
  /%[\da-f]{2}|\\(?:["'\\/nrt]|u00[\da-f]{2})|&(?:quot|apos|amp|lt|gt|#3[49]|#x2[27]);/gi;
const NAMED: Readonly<Record<string, string>> = {
  ...{ '\\n': '\n', '\\r': '\r', '\\t': '\t', '&amp;': '&', '&lt;': '<', '&gt;': '>' },
  ...{ '&quot;': '"', '&#34;': '"', '&#x22;': '"', '&apos;': "'", '&#39;': "'", '&#x27;': "'" },
};

interface Unescaped {
  readonly text: string;
  /** For each character and for the end, its offset in the outermost text. */
  readonly offsets?: Uint32Array;
}

function unescaped({ text, offsets: outer }: Unescaped): Unescaped | undefined {
  if (text.search(ESCAPE) < 0) return undefined;
  const offsets = new Uint32Array(text.length + 1);
  let [read, written] = [0, 0];
  const copyUpTo = (last: number): void => {
    for (; read <= last; read++) offsets[written++] = outer?.[read] ?? read;
  };
  const plain = text.replace(ESCAPE, (escape: string, at: number) => {
    copyUpTo(at);
    read = at + escape.length;
    const code = /^(?:%|\\u00)(..)/i.exec(escape)?.[1];
    return code
      ? String.fromCharCode(parseInt(code, 16))
      : (NAMED[escape.toLowerCase()] ?? escape[1]);
  });
  copyUpTo(text.length);
  return { text: plain, offsets };
}

interface Stretch {
  readonly kind: Kind;
  readonly depth: number;
  readonly start: number;
  readonly end: number;
  readonly value: string;
}

/** All that is not marked stays as it was written. */
export function swapMarked(
  text: string,
  swap: Swap,
  search: (layer: Layer, mark: Mark) => void,
): string {
  const stretches: Stretch[] = [];
  const seeksSuspects = swap.suspect !== undefined;
  for (let [depth, layer]: [number, Unescaped | undefined] = [0, { text }]; layer; depth++) {
    const { offsets } = layer;
    const inner: Unescaped | undefined =
      depth < MAXIMUM_ESCAPE_DEPTH ? unescaped(layer) : undefined;
    search({ text: layer.text, depth, isInnermost: !inner, seeksSuspects }, (kind, from, value) => {
      if (value === '' || (kind === 'suspect' && !seeksSuspects)) return;
      const [start, end] = [from, from + value.length].map((at) => offsets?.[at] ?? at);
      stretches.push({ kind, depth, start, end, value });
    });
    layer = inner;
  }
  let [result, copied] = ['', 0];
  for (const { kind, start, end, value } of withoutOverlaps(stretches, text.length)) {
    if (kind === 'harmless' || kind === 'version') continue;
    const standIn =
      kind === 'word'
        ? swapWord(value, swap)
        : (swap[kind === 'random' ? 'suspect' : kind]?.(value) ?? value);
    if (standIn === value) continue;
    result += text.slice(copied, start) + standIn;
    copied = end;
  }
  return result + text.slice(copied);
}

export function swapWord(value: string, swap: Swap): string {
  return swap.word?.(value) ?? swap.secret(value);
}

function withoutOverlaps(stretches: Stretch[], length: number): Stretch[] {
  if (stretches.length < 2) return stretches;
  const isTaken = new Uint8Array(length);
  return stretches
    .sort(
      (one, other) =>
        KINDS.indexOf(one.kind) - KINDS.indexOf(other.kind) ||
        one.depth - other.depth ||
        other.value.length - one.value.length,
    )
    .filter(
      ({ start, end }) => !isTaken.subarray(start, end).includes(1) && isTaken.fill(1, start, end),
    )
    .sort((one, other) => one.start - other.start);
}
