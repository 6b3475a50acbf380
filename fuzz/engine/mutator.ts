import type { Random, Target } from './target.js';

/** Above every limit on a head, a frame, a tag or a line, so that each is crossed. */
export const MAXIMUM_INPUT_BYTES = 256 << 10;

const NUMBERS = [
  ...[0, 7, 8, 14, 16, 24, 31, 32, 53, 63, 64].flatMap((bits) =>
    [-1n, 0n, 1n].map((step) => String((1n << BigInt(bits)) + step)),
  ),
  ...['-1', '-0', '00', '0.0001', '1e308', '1e999', '0x10', 'ffffffff', 'NaN', '9'.repeat(400)],
];
const ODD_TEXTS = [
  ...['\0', '\r', '\n', '\r\n', '\t', ' ', '\x7f', '\x80', '\xa0', '\xff', '\xe2\x80\xa8'],
  ...['"', "'", '\\', '{', '}', '(', ')', '$&', '%', '__proto__', 'constructor', 'toString'],
];

const WORD = /[\w.-]+|"[^"\n]*"|\S/y;
const NUMBER = /\d+/g;
const LINE = /[^\n]*\n?/y;
const GROUP = /\{[^{}]*\}|\([^()]*\)|<[^<>]*>|"[^"\n]*"/g;

/** A text in three parts, of which the middle one is about to change. */
type Cut = readonly [before: string, part: string, after: string];

/** Makes new inputs from those in the corpus: by bytes, words, numbers, lines and brackets. */
export class Mutator {
  constructor(
    private readonly target: Target,
    private readonly corpus: readonly string[],
    private readonly random: Random,
  ) {}

  next(): string {
    const { random, target } = this;
    let input = random.pick(this.corpus);
    for (let left = 1 + random.below(1 << random.below(4)); left > 0; left--) {
      input =
        target.reshape && random.below(4) > 0
          ? target.reshape(input, random, (text) => this.mutate(text))
          : this.mutate(input);
      input = input.slice(0, MAXIMUM_INPUT_BYTES);
    }
    return input;
  }

  private mutate(text: string): string {
    const { random } = this;
    const cut = random.pick([bytesIn, wordIn, wordIn, lineIn, lineIn, groupIn]);
    const [before, part, after] = cut(text, random);
    const foreign = (): string => cut(random.pick(this.corpus), random)[1];
    const word = (): string => random.pick(random.below(3) ? this.target.words : ODD_TEXTS);
    const changes = [
      () => before + after,
      () => before + foreign() + after,
      () => before + foreign() + after,
      () => before + foreign() + part + after,
      () => before + cut(text, random)[1] + after,
      () => before + word() + after,
      () => before + word() + part + after,
      () => before + String.fromCharCode(random.below(256)) + (part + after).slice(1),
      () => withOddNumber(text, random),
      () => before + cut(random.pick(this.corpus), random)[2],
      () => (random.below(4) ? before + part + part + after : before),
      () => before + this.inflate(random.below(3) ? part : word()) + after,
    ];
    return random.pick(changes)();
  }

  /** Repeats or nests a part, which finds recursion and time that grows faster than the input. */
  private inflate(part: string): string {
    const { random } = this;
    const wanted = random.below(8) ? 2 + random.below(40) : 1 << random.below(18);
    const count = Math.min(wanted, Math.floor(MAXIMUM_INPUT_BYTES / 2 / (part.length + 1)));
    const at = random.below(2) * random.below(part.length);
    return part.slice(0, at).repeat(count) + part.slice(at).repeat(count);
  }
}

function cutAt(text: string, start: number, length: number): Cut {
  return [text.slice(0, start), text.slice(start, start + length), text.slice(start + length)];
}

function cutMatch(text: string, pattern: RegExp, from: number): Cut {
  pattern.lastIndex = from;
  const match = pattern.exec(text);
  return match ? cutAt(text, match.index, match[0].length) : cutAt(text, from, 0);
}

function bytesIn(text: string, random: Random): Cut {
  return cutAt(text, random.below(text.length + 1), random.below(1 << random.below(6)));
}

function wordIn(text: string, random: Random): Cut {
  let start = random.below(text.length);
  while (start > 0 && /[\w.-]/.test(text[start - 1])) start--;
  return cutMatch(text, WORD, start);
}

function lineIn(text: string, random: Random): Cut {
  return cutMatch(text, LINE, text.lastIndexOf('\n', random.below(text.length)) + 1);
}

function groupIn(text: string, random: Random): Cut {
  return cutMatch(text, GROUP, random.below(text.length));
}

function withOddNumber(text: string, random: Random): string {
  const [before, , after] = cutMatch(text, NUMBER, random.below(text.length));
  return before + random.pick(NUMBERS) + after;
}
