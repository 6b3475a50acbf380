// Finds a script's expectations, and for each a change that turns it into its opposite.
import type { Files } from '../../daemon/src/index.js';
import { Walker, type Visit } from '../../vtc-runner/src/engine/walk.js';
import { LANGUAGE } from '../../vtc-runner/src/entities/index.js';
import { loadSource, wholeFile } from '../../vtc-runner/src/language/load.js';
import { Parser } from '../../vtc-runner/src/language/parser.js';
import type { Word } from '../../vtc-runner/src/language/word.js';

export interface Flip {
  /** Such as "expect in a stream" or "varnish -clierr". */
  readonly kind: string;
  readonly line: number;
  /** The whole script with this one change, as Latin-1. */
  mutant(): string;
}

const ABSENT = '"nothing says this"';

const OPPOSITES = new Map(
  ['== !=', '~ !~', '< >=', '> <=', '-eq -ne', '-lt -ge', '-gt -le'].flatMap((pair) => {
    const [one, other] = pair.split(' ');
    return [
      [one, other],
      [other, one],
    ];
  }),
);

/** A word, and what to write in its place. */
type Change = readonly [Word, string] | undefined;

function negated(operator: Word | undefined): Change {
  const opposite = operator && OPPOSITES.get(operator.text);
  return opposite ? [operator, opposite] : undefined;
}

const nextNumber = ([number]: Word[]): Change => [number, String(Number(number.text) + 1)];
const otherText = ([text]: Word[]): Change => [text, ABSENT];

const OPTION_CHANGES = new Map<string, (values: Word[], option: Word) => Change>([
  ['varnish -expect', ([, operator]) => negated(operator)],
  ['varnish -clierr', nextNumber],
  ['varnish -errvcl', otherText],
  ['varnish -cliexpect', otherText],
  ['shell -exit', nextNumber],
  ['shell -err', (_, option) => [option, '-exit 0']],
  ['shell -expect', otherText],
  ['shell -match', otherText],
]);

function changesOf({ verb, call, table, parent }: Visit): [string, Change][] {
  if (verb.name !== 'expect') {
    return call.options.map(({ name, values, word }) => {
      const kind = `${verb.name} ${name}`;
      return [kind, OPTION_CHANGES.get(kind)?.(values, word)];
    });
  }
  const { values } = call;
  const isOfLog = parent?.verb.name === 'logexpect';
  const change = isOfLog ? values[3] && otherText([values[3]]) : negated(values.at(-2));
  return [[`expect in ${table.title}`, change]];
}

export function findFlips(files: Files, path: string): Flip[] {
  const flips: Flip[] = [];
  const source = loadSource(files, path);
  const command = (visit: Visit): void => {
    for (const [kind, change] of changesOf(visit)) {
      if (!change) continue;
      const [{ span }, text] = change;
      const mutant = (): string =>
        source.text.slice(0, span.start) + text + source.text.slice(span.end);
      flips.push({ kind, line: source.text.slice(0, span.start).split('\n').length, mutant });
    }
  };
  new Walker(LANGUAGE, new Parser(), { command }).walk(wholeFile(source), LANGUAGE.topLevel);
  return flips;
}
