import {
  GROUPINGS,
  TelemetryError,
  type Grouping,
  type RecordFilter,
} from '../../../../daemon/src/index.js';
import {
  block,
  didYouMean,
  ScriptError,
  verb,
  type Call,
  type Context,
  type Critic,
  type Option,
  type Word,
} from '../../engine/index.js';
import { applyInTurn, waitOption, type Background } from '../background.js';
import { Varnish } from '../varnish/varnish.js';
import { LogExpect } from './logexpect.js';
import { stepVerbs, type Step } from './steps.js';

interface Target extends Context {
  readonly watcher: LogExpect;
  readonly background: Background;
}

function setting(
  values: string[],
  help: string,
  apply: (watcher: LogExpect, value: Word) => unknown,
): Option<Target> {
  return { values, help, apply: ({ watcher }, value) => apply(watcher, value) };
}

/** varnishtest wants a word after each of varnishlog's switches, and ignores it. */
function filterSwitch(help: string, apply: (filter: RecordFilter) => unknown): Option<Target> {
  return {
    values: ['[1]'],
    help,
    apply: ({ watcher }) => apply(watcher.filter),
  };
}

function objectToSwallowedBlock({ options }: Call<never>, critic: Critic): void {
  for (const {
    name,
    values: [value],
    declaration,
  } of options) {
    if (declaration.values?.[0] !== '[1]' || value?.quoting !== 'braced') continue;
    const message = `${name} takes this block as its value, so it is never checked`;
    critic.object(
      new ScriptError(message, { at: value.span, hint: `Write ${name} 1 before the block.` }),
    );
  }
}

function filterRule(letter: 'i' | 'I' | 'x' | 'X', value: string, help: string): Option<Target> {
  return setting([value], help, ({ filter }, word) => {
    try {
      filter.addRule(letter, word.text);
    } catch (error) {
      throw error instanceof TelemetryError
        ? new ScriptError(error.message, { at: word.span })
        : error;
    }
  });
}

function parseGrouping(word: Word): Grouping {
  const [grouping, ...others] = GROUPINGS.filter((name) =>
    name.startsWith(word.text.toLowerCase()),
  );
  if (grouping && others.length === 0) return grouping;
  throw new ScriptError(`"${word.text}" is not a grouping`, {
    at: word.span,
    hint: didYouMean(word.text, GROUPINGS) ?? `Use one of ${GROUPINGS.join(', ')}.`,
  });
}

async function define({ script, actor, watcher }: Target, specification: Word): Promise<void> {
  const steps: Step[] = [];
  await actor.run(specification, stepVerbs, { script, actor, steps });
  watcher.steps = steps;
}

export const logexpectWord = verb<Context, Target>({
  name: 'logexpect',
  help: "Expects a sequence of records in a daemon's log. Its settings last from one run to the next.",
  example: `varnish v1 -vcl {
    backend none_at_all none;
    sub vcl_recv { return (synth(204)); }
} -start

logexpect l1 -v v1 -q {ReqURL eq "/a"} {
    expect * * ReqURL /a
    expect * = RespStatus 204
} -start

client c1 {
    txreq -url /a
    rxresp
} -run

logexpect l1 -wait`,
  entityLetter: 'l',
  values: ['NAME'],
  operand: {
    values: [block('SPECIFICATION', () => stepVerbs)],
    help: 'The records to expect. It replaces any earlier one.',
    apply: define,
  },
  options: {
    '-v': {
      values: ['DAEMON'],
      help: 'The varnish whose log is read.',
      apply: ({ script, watcher }, name) => (watcher.daemon = script.existing(Varnish, name)),
    },
    '-d': setting(
      ['0|1'],
      "With 1, starts at the worker's first record and not after its latest.",
      (watcher, word) => (watcher.startsAtOldest = word.integer() !== 0),
    ),
    '-g': setting(
      ['GROUPING'],
      'raw, vxid (the default), request or session.',
      ({ grouper }, word) => (grouper.grouping = parseGrouping(word)),
    ),
    '-q': setting(
      ['QUERY'],
      'Looks only at the groups that a log query selects.',
      (watcher, word) => (watcher.query = word),
    ),
    '-T': setting(
      ['SECONDS'],
      'Takes a transaction as it is, once it has been open this long.',
      ({ grouper }, word) => (grouper.timeoutSeconds = word.seconds()),
    ),
    '-L': setting(
      ['COUNT'],
      'Takes the oldest transaction as it is, once more than COUNT are open.',
      ({ grouper }, word) => (grouper.mostOpen = word.integer(1)),
    ),
    '-b': filterSwitch('Backend records.', (filter) => (filter.wantsBackend = true)),
    '-c': filterSwitch('Client records.', (filter) => (filter.wantsClient = true)),
    '-E': filterSwitch(
      'Client records, those of ESI sub-requests included.',
      (filter) => (filter.wantsClient = filter.withSubRequests = true),
    ),
    '-C': filterSwitch(
      'Ignores case in the query, and in later -I and -X.',
      (filter) => (filter.ignoresCase = true),
    ),
    '-i': filterRule('i', 'TAGS', 'Includes records by tag.'),
    '-x': filterRule('x', 'TAGS', 'Excludes records by tag.'),
    '-I': filterRule(
      'I',
      'TAGS:PATTERN',
      'Includes records by their text. "TAGS:" may be left out.',
    ),
    '-X': filterRule('X', 'TAGS:PATTERN', 'Excludes records by their text.'),
    '-m': setting(
      [],
      'Also writes the records that were skipped to the trace.',
      (watcher) => (watcher.tracesMisses = !watcher.tracesMisses),
    ),
    '-err': setting(
      [],
      'Expects the specification to fail. A second -err undoes it.',
      (watcher) => (watcher.expectsFailure = !watcher.expectsFailure),
    ),
    '-start': {
      help: 'Starts reading, in the background.',
      apply: ({ actor, watcher }) => watcher.start(actor),
    },
    '-wait': waitOption,
    '-run': { help: '-start, then -wait.', apply: ({ actor, watcher }) => watcher.start(actor) },
  },
  foresee: objectToSwallowedBlock,
  run: ({ script, actor }, call) => {
    objectToSwallowedBlock(call, actor);
    const [name] = call.values;
    const watcher = script.entity(LogExpect, name, () => new LogExpect(script, name.text));
    return applyInTurn(call, { script, actor, watcher, background: watcher.background }, actor);
  },
});
