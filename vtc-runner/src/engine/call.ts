import { ScriptError } from '../language/errors.js';
import { didYouMean } from '../language/suggest.js';
import type { Command, Word } from '../language/word.js';
import type { Option, Value, VerbDeclaration } from './verb.js';

interface Signature<Target> extends VerbDeclaration {
  readonly options?: Readonly<Record<string, Option<Target>>>;
  readonly operand?: Option<Target>;
}

export interface GivenOption<Target> {
  /** As declared, whichever alias the script used. Empty for an operand. */
  readonly name: string;
  readonly word: Word;
  readonly values: Word[];
  readonly declaration: Option<Target>;
}

/** By the word's first character. */
const STRAY_WORD_HINTS: Readonly<Record<string, string | undefined>> = {
  '#': 'A comment needs a line of its own.',
  '\\': 'In quotes, this escape means nothing. Double the backslash, or use {braces}.',
};

export function valueName(value: Value): string {
  return typeof value === 'string' ? value : value.name;
}

/** A command, with its words sorted out as its verb declares them. */
export class Call<Target = void> {
  /** The words for the verb's `values`. */
  readonly values: Word[];
  /** In the script's order. */
  readonly options: GivenOption<Target>[] = [];
  /** The warning for words that have no effect. */
  readonly ignored: { message: string; words: readonly Word[]; hint: string } | undefined;
  private next = 1;

  /** Throws `ScriptError` if the words do not fit. */
  constructor(
    private readonly signature: Signature<Target>,
    readonly command: Command,
  ) {
    this.values = this.take(command.words[0], signature.values);
    this.checkEntityName();
    while (this.next < command.words.length && !this.isAtIgnoredRest()) {
      this.options.push(this.takeOption());
    }
    const rest = command.words.at(this.next);
    if (rest && !rest.text.startsWith('#')) {
      const message = `${signature.name} ignores this word and all after it`;
      this.ignored = { message, words: command.words.slice(this.next), hint: this.hintFor(rest) };
    }
  }

  has(name: string): boolean {
    return this.options.some((option) => option.name === name);
  }

  /** The first value of the last such option. */
  value(name: string): Word | undefined {
    return this.options.findLast((option) => option.name === name)?.values[0];
  }

  /** Runs each option's `apply` in order, and waits for those that return a promise. */
  async apply(target: Target): Promise<void> {
    for (const { declaration, values } of this.options) {
      const result = declaration.apply?.(target, ...values);
      if (result instanceof Promise) await result;
    }
  }

  private take(owner: Word, declared: readonly Value[] = []): Word[] {
    const { words } = this.command;
    const first = this.next;
    const hasValue = (): boolean => this.next < words.length && !this.isOption(words[this.next]);
    for (const name of declared.map(valueName)) {
      if (!name.startsWith('[')) {
        if (this.next++ >= words.length) throw missingValue(owner, name, declared);
      } else if (hasValue()) {
        this.next++;
      }
      while (name.includes('...') && hasValue()) this.next++;
    }
    return words.slice(first, this.next);
  }

  private isOption(word: Word): boolean {
    return this.signature.options !== undefined && word.text.startsWith('-');
  }

  private optionName({ text }: Word): string | undefined {
    const { options = {} } = this.signature;
    if (Object.hasOwn(options, text)) return text;
    return Object.keys(options).find((each) => options[each].aliases?.includes(text));
  }

  private isAtIgnoredRest(): boolean {
    const { ignoresRest, operand } = this.signature;
    if (!ignoresRest) return false;
    return operand ? this.has('') : this.optionName(this.command.words[this.next]) === undefined;
  }

  private takeOption(): GivenOption<Target> {
    const { options = {}, operand } = this.signature;
    const word = this.command.words[this.next++];
    if (!this.isOption(word)) {
      if (operand) return { name: '', word, values: [word], declaration: operand };
      throw new ScriptError(`${this.signature.name} does not take this word`, {
        at: word.span,
        hint: this.hintFor(word),
      });
    }
    const name = this.optionName(word);
    if (name === undefined) {
      throw new ScriptError(`${this.signature.name} has no option ${word.text}`, {
        at: word.span,
        hint: didYouMean(word.text, Object.keys(options)),
      });
    }
    const declaration = options[name];
    return { name, word, values: this.take(word, declaration.values), declaration };
  }

  private hintFor(stray: Word): string {
    if (this.optionName(stray) !== undefined) return 'Options go first.';
    return (
      STRAY_WORD_HINTS[stray.text[0]] ??
      didYouMean(stray.text, Object.keys(this.signature.options ?? {})) ??
      'A value with spaces needs "quotes" or {braces}.'
    );
  }

  private checkEntityName(): void {
    const { entityLetter, name } = this.signature;
    if (entityLetter === undefined || this.values[0].text.startsWith(entityLetter)) return;
    throw new ScriptError(`The name of a ${name} must start with "${entityLetter}"`, {
      at: this.values[0].span,
      hint: `For example: ${name} ${entityLetter}1`,
    });
  }
}

function missingValue(owner: Word, name: string, declared: readonly Value[]): ScriptError {
  return new ScriptError(`${owner.text} is missing its ${name.replace('...', '')}`, {
    at: owner.span,
    hint: `Usage: ${[owner.text, ...declared.map(valueName)].join(' ')}`,
  });
}
