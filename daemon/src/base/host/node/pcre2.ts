import { once } from '../../once.js';
import type {
  Pcre2,
  Pcre2CompileError,
  Pcre2CompileOptions,
  Pcre2MatchOptions,
  Pcre2Pattern,
} from '../pcre2.js';
import { koffi } from './koffi.js';
import { addressOf, bind } from './libc.js';

const CASELESS = 0x8;
const NO_AUTO_POSSESS = 0x4000;
const NOT_EMPTY = 0x4;
const NO_JIT = 0x2000;
const JIT_COMPLETE = 1;
const NO_MATCH = -1;
const JIT_STACK_LIMIT = -46;
/** Later groups still match, but are not reported. */
const REPORTED_GROUPS = 100;
/**
 * PCRE2 stops a repeat from giving bytes back where it sees no use in that. Beside these, 10.42
 * sees wrongly: `.*\R` misses a carriage return, and `\S*\h` a no-break space.
 */
const MISJUDGED = /\\[Rhv]|\)(?:[?*+]|\{[\d,]+\})\+/;

const library = once(() => koffi().load('libpcre2-8.so.0'));

/** Pointers travel as numbers, which is the cheapest way through koffi. */
function native<Arguments extends unknown[]>(
  name: string,
  parameters: string,
  result = 'int',
): (...values: Arguments) => number {
  const prototype = `${result} pcre2_${name}_8(${parameters})`;
  return bind<Arguments>(prototype.replace(/\bpointer\b/g, 'uintptr_t'), library);
}

const compile = native<[Buffer, number, number, Int32Array, Uint32Array, number]>(
  'compile',
  'void *, size_t, uint32_t, void *, void *, pointer',
  'pointer',
);
const match = native<[number, number, number, number, number, number, number]>(
  'match',
  'pointer, pointer, size_t, size_t, uint32_t, pointer, pointer',
);
const jitCompile = native<[number, number]>('jit_compile', 'pointer, uint32_t');
const freeCode = native<[number]>('code_free', 'pointer', 'void');
const errorMessage = native<[number, Buffer, number]>('get_error_message', 'int, void *, size_t');
const createResults = native<[number, number]>('match_data_create', 'uint32_t, pointer', 'pointer');
const offsetsOf = native<[number]>('get_ovector_pointer', 'pointer', 'pointer');
const createContext = native<[number]>('match_context_create', 'pointer', 'pointer');
const setMatchLimit = native<[number, number]>('set_match_limit', 'pointer, uint32_t');
const setDepthLimit = native<[number, number]>('set_depth_limit', 'pointer, uint32_t');

const unreachable = new FinalizationRegistry<number>(freeCode);

const loading = once((): { engine?: Pcre2 } => {
  try {
    library();
  } catch {
    return {};
  }
  return { engine: new Engine() };
});

/** One for the process, since its memory is never freed. A missing library is sought only once. */
export function loadPcre2(): Pcre2 | undefined {
  return loading().engine;
}

function describe(errorCode: number): string {
  const text = Buffer.alloc(256);
  return text.toString('latin1', 0, errorMessage(errorCode, text, text.length));
}

class Engine implements Pcre2 {
  private readonly context = createContext(0);
  private readonly results = createResults(REPORTED_GROUPS, 0);
  /** Halves of 64-bit offsets. An unset one is all ones, so it reads as -1. */
  private readonly offsets = new Int32Array(
    koffi().view(BigInt(offsetsOf(this.results)), REPORTED_GROUPS * 16),
  );
  private subject = Buffer.allocUnsafeSlow(16 * 1024);
  private subjectAddress = addressOf(this.subject);
  private matchLimit = -1;
  private depthLimit = -1;

  compile(pattern: string, options?: Pcre2CompileOptions): Pcre2Pattern | Pcre2CompileError {
    const errorCode = new Int32Array(1);
    const errorOffset = new Uint32Array(2);
    const flags =
      (options?.ignoreCase ? CASELESS : 0) | (MISJUDGED.test(pattern) ? NO_AUTO_POSSESS : 0);
    const text = Buffer.from(`${pattern}\0`, 'latin1');
    const code = compile(text, pattern.length, flags, errorCode, errorOffset, 0);
    if (code === 0) return { message: describe(errorCode[0]), offset: errorOffset[0] };
    if (options?.jit) jitCompile(code, JIT_COMPLETE);
    const compiled: Pcre2Pattern = {
      match: (subject, start, limits) => this.match(code, subject, start, limits),
    };
    unreachable.register(compiled.match, code);
    return compiled;
  }

  private match(
    code: number,
    subject: string,
    start: number,
    options: Pcre2MatchOptions,
  ): ReturnType<Pcre2Pattern['match']> {
    this.prepare(subject, options);
    const { subjectAddress, results, context } = this;
    const flags = options.notEmpty ? NOT_EMPTY : 0;
    let count = match(code, subjectAddress, subject.length, start, flags, results, context);
    if (count === JIT_STACK_LIMIT) {
      count = match(code, subjectAddress, subject.length, start, flags | NO_JIT, results, context);
    }
    if (count === NO_MATCH) return undefined;
    if (count < 0) return describe(count);
    const offsets: number[] = [];
    for (let at = 0; at < 2 * (count || REPORTED_GROUPS); at++) offsets.push(this.offsets[2 * at]);
    return offsets;
  }

  private prepare(subject: string, { matchLimit, depthLimit }: Pcre2MatchOptions): void {
    if (subject.length > this.subject.length) {
      this.subject = Buffer.allocUnsafeSlow(2 * subject.length);
      this.subjectAddress = addressOf(this.subject);
    }
    this.subject.write(subject, 0, 'latin1');
    if (matchLimit !== this.matchLimit) setMatchLimit(this.context, matchLimit);
    if (depthLimit !== this.depthLimit) setDepthLimit(this.context, depthLimit);
    this.matchLimit = matchLimit;
    this.depthLimit = depthLimit;
  }
}
