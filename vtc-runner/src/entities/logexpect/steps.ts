import { findTag, LOG_TAG_NAMES, type Tag } from '../../../../daemon/src/index.js';
import {
  compilePattern,
  didYouMean,
  ScriptError,
  vainPattern,
  verb,
  type Call,
  type Context,
  type Critic,
  type Pattern,
  type Span,
  type Verb,
  type VerbTable,
  type Word,
} from '../../engine/index.js';
import type { VerbDeclaration } from '../../engine/verb.js';

/** `any` is the script's `*`, and `same` its `=`: as in the last record that matched. */
type Wanted<T> = T | 'any' | 'same';

export interface RecordPattern {
  readonly at: Span;
  readonly id: Wanted<number>;
  readonly tag: Wanted<Tag>;
  readonly text: Pattern | undefined;
  /** As the script has it, for reports. */
  readonly written: string;
  readonly writtenText: string;
}

export interface Expectation extends RecordPattern {
  readonly kind: 'expect';
  /** How many records may come first. Neighbouring `alternative`s may match in any order. */
  readonly skip: number | 'alternative';
}

export type Step =
  | Expectation
  | (RecordPattern & { readonly kind: 'forbid' })
  | { readonly kind: 'allowAll' | 'abort'; readonly at: Span };

export interface StepContext extends Context {
  readonly steps: Step[];
}

function wanted<T>(word: Word, parse: (word: Word) => T): Wanted<T> {
  return word.text === '*' ? 'any' : word.text === '=' ? 'same' : parse(word);
}

function parseTag(word: Word): Tag {
  const tag = findTag(word.text);
  if (typeof tag !== 'string') return tag;
  const message =
    tag === 'ambiguous'
      ? `Several log tags start with "${word.text}"`
      : `There is no log tag "${word.text}"`;
  throw new ScriptError(message, { at: word.span, hint: didYouMean(word.text, LOG_TAG_NAMES) });
}

function parsePattern(at: Span, [id, tag, text]: readonly (Word | undefined)[]): RecordPattern {
  if (!id || !tag) throw new ScriptError('A record needs a VXID and a TAG', { at });
  return {
    at,
    id: wanted(id, (word) => word.integer()),
    tag: wanted(tag, parseTag),
    text: text && compilePattern(text.text, { at: text.span }),
    written: `${id.text} ${tag.text}${text ? ` "${text.text}"` : ''}`,
    writtenText: text?.text ?? '',
  };
}

function parseSkip(word: Word): Expectation['skip'] {
  return word.text === '*' ? Infinity : word.text === '?' ? 'alternative' : word.integer();
}

function parseExpect({ command, values: [skip, ...rest] }: Call): Step {
  return { kind: 'expect', skip: parseSkip(skip), ...parsePattern(command.span, rest) };
}

function parseFail({ command, values: [action, ...rest] }: Call): Step {
  if (action.text === 'add') return { kind: 'forbid', ...parsePattern(command.span, rest) };
  if (action.text === 'clear' && rest.length === 0) return { kind: 'allowAll', at: command.span };
  throw new ScriptError('Expected "fail add VXID TAG [PATTERN]" or "fail clear"', {
    at: action.span,
  });
}

/** By specification: a `fail add` that no `expect` has followed yet. */
const unwatched = new WeakMap<object, Span>();

function follow(specification: object, { command, values }: Call, critic: Critic): void {
  const at = unwatched.get(specification);
  const action = command.words[0].text === 'fail' ? values[0].text : undefined;
  if (action === 'add') return void unwatched.set(specification, at ?? command.span);
  unwatched.delete(specification);
  if (action !== 'clear' || !at) return;
  const hint = 'Put an "expect" for the last record that matters before "fail clear".';
  critic.object(
    new ScriptError('This is cleared before any record is read, so it cannot fail', { at, hint }),
  );
}

function vainText({ command, values }: Call): ScriptError | undefined {
  const pattern = command.words[0].text === 'expect' ? values.at(3) : undefined;
  return pattern && vainPattern(pattern, true);
}

function stepVerb(declaration: VerbDeclaration, parse: (call: Call) => Step): Verb<StepContext> {
  return verb<StepContext>({
    ...declaration,
    asserts: true,
    checksLater: true,
    foresee: (call, context) => follow(context.scope, call, context),
    check(call, context) {
      parse(call);
      context.object(vainText(call));
    },
    run({ steps, actor }, call) {
      steps.push(parse(call));
      actor.object(vainText(call));
      follow(steps, call, actor);
    },
  });
}

export const stepVerbs: VerbTable<StepContext> = {
  title: 'a logexpect',
  verbs: [
    stepVerb(
      {
        name: 'expect',
        values: ['SKIP', 'VXID', 'TAG', '[PATTERN]'],
        help: 'Expects a record after at most SKIP others. `*` stands for any number, id or tag, and `=` for the id or tag of the last match. Neighbouring lines whose SKIP is `?` match the next records in any order.',
      },
      parseExpect,
    ),
    stepVerb(
      {
        name: 'fail',
        values: ['add|clear', '[VXID]', '[TAG]', '[PATTERN]'],
        help: '`fail add` makes any later record that matches a failure, until `fail clear`, which must come before the end, except under `-err`.',
      },
      parseFail,
    ),
    stepVerb(
      {
        name: 'abort',
        help: 'Fails the script if the lines before it have all matched.',
      },
      ({ command }) => ({ kind: 'abort', at: command.span }),
    ),
  ],
};
