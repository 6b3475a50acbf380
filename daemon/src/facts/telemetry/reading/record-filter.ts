import type { Tag } from '../../tables/log-tags.js';
import { Side } from '../log/format.js';
import type { LogRecord } from '../log/record.js';
import { TelemetryError } from '../telemetry-error.js';
import { patternFault, type Pattern, type PatternCompiler } from './patterns.js';
import { findTags } from './tag-names.js';

interface TextRule {
  readonly tags: ReadonlySet<Tag> | undefined;
  readonly pattern: Pattern;
}

/** Which records of a transaction are shown: the options -b -c -C -E -i -I -x -X. */
export class RecordFilter {
  wantsBackend = false;
  wantsClient = false;
  withSubRequests = false;
  /** For the patterns that are added after it is set. */
  ignoresCase = false;

  /** Whether a tag is shown, by the last `-i` or `-x` that names it. */
  private readonly tagVerdicts = new Map<Tag, boolean>();
  private readonly includedTexts: TextRule[] = [];
  private readonly excludedTexts: TextRule[] = [];
  /** Set by the first rule: if that one includes, what no rule names is left out. */
  private showsTheRest: boolean | undefined;

  constructor(private readonly compilePattern: PatternCompiler) {}

  /** `-i` and `-x` take "TAG,TAG"; `-I` and `-X` take "[TAG,TAG:]REGEX". Throws `TelemetryError`. */
  addRule(option: 'i' | 'I' | 'x' | 'X', argument: string): void {
    const includes = option === 'i' || option === 'I';
    this.showsTheRest ??= !includes;
    if (option === 'i' || option === 'x') {
      for (const tag of parseTagList(option, argument)) this.tagVerdicts.set(tag, includes);
    } else {
      (includes ? this.includedTexts : this.excludedTexts).push(
        this.parseTextRule(option, argument),
      );
    }
  }

  showsSide(side: Side): boolean {
    if (this.wantsClient === this.wantsBackend) return !this.wantsClient || side !== Side.None;
    return side === (this.wantsClient ? Side.Client : Side.Backend);
  }

  /** As in Varnish, `-I` counts for most, then `-X`, and then the tag. */
  shows(record: LogRecord): boolean {
    if (!this.showsSide(record.side)) return false;
    if (this.showsTheRest === undefined) return true;
    const matches = ({ tags, pattern }: TextRule): boolean =>
      (!tags || tags.has(record.tag)) && pattern.test(record.text);
    if (this.includedTexts.some(matches)) return true;
    const isTagShown = this.tagVerdicts.get(record.tag) ?? this.showsTheRest;
    return isTagShown && !this.excludedTexts.some(matches);
  }

  /** Whether any record with this tag can be shown. */
  mayShow(tag: Tag): boolean {
    const isTagShown = this.tagVerdicts.get(tag) ?? this.showsTheRest ?? true;
    return isTagShown || this.includedTexts.some(({ tags }) => !tags || tags.has(tag));
  }

  private parseTextRule(option: string, argument: string): TextRule {
    const colon = argument.indexOf(':');
    const tags = colon < 0 ? undefined : new Set(parseTagList(option, argument.slice(0, colon)));
    try {
      return { tags, pattern: this.compilePattern(argument.slice(colon + 1), this.ignoresCase) };
    } catch (error) {
      const { message, offset } = patternFault(error);
      throw new TelemetryError(`-${option}: Regex error at position ${offset} (${message})`);
    }
  }
}

function parseTagList(option: string, list: string): Tag[] {
  return list.split(',').flatMap((glob) => {
    const tags = findTags(glob.trim());
    if (tags === 'unknown') throw new TelemetryError(`-${option}: "${list}" matches zero tags`);
    if (tags === 'ambiguous') throw new TelemetryError(`-${option}: "${list}" is ambiguous`);
    if (tags === 'syntax') throw new TelemetryError(`-${option}: Syntax error in "${list}"`);
    return tags;
  });
}
