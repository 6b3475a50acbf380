import { CliStatus } from '../../../../daemon/src/index.js';
import {
  compilePattern,
  ExpectationFailure,
  vainPattern,
  verb,
  type Context,
  type Critic,
  type Option,
  type Word,
} from '../../engine/index.js';
import { compilerComplaint } from '../../vcl-files/complaints.js';
import { splitArguments } from './command-line.js';
import {
  parseCounterExpectation,
  vainCounterExpectation,
  type CounterExpectation,
} from './counter-expectation.js';
import { FILE_OPTIONS, SURROUNDING_OPTIONS } from './file-options.js';
import { backendDeclarations, InlineVcl } from './inline-vcl.js';
import { lines, Varnish } from './varnish.js';

const DEFAULT_SYNTAX = 4.1;

/** One `varnish` command as it runs. */
interface Target extends Context {
  readonly daemon: Varnish;
  syntax: number;
}

type Options = Record<string, Option<Target>>;

const START_UP_OPTIONS: Options = {
  '-arg': {
    values: ['ARGUMENTS'],
    help: "Adds to the daemon's command line. They are split as a shell would. If they start with `-a`, the usual listen address is left out.",
    apply: ({ daemon }, word) => daemon.changeStartUp(word.span).lines.push(word),
  },
  '-jail': {
    values: ['ARGUMENTS'],
    help: 'The -j argument, such as "-junix,user=varnish".',
    apply: ({ script, daemon }, word) =>
      (daemon.changeStartUp(word.span).jail = splitArguments(script, word.text, word.span)),
  },
  '-proto': {
    values: ['PROTOCOL'],
    help: 'PROXY makes the default listen socket expect a PROXY header.',
    apply: ({ daemon }, word) => (daemon.changeStartUp(word.span).protocol = word.text),
  },
};

const VCL_OPTIONS: Options = {
  '-syntax': {
    values: ['VERSION'],
    help: `The VCL version for the rest of this command. The default is ${DEFAULT_SYNTAX}.`,
    apply: (target, word) => (target.syntax = word.seconds()),
  },
  '-vcl': {
    values: ['VCL'],
    help: 'Loads VCL and makes it active. The first is named vcl1, the next vcl2.',
    apply: ({ actor, daemon, syntax }, word) => daemon.useVcl(actor, new InlineVcl(word, syntax)),
  },
  '-vcl+backend': {
    values: ['VCL'],
    help: 'As -vcl, with a backend declared for each server so far. The first is the default.',
    apply: ({ script, actor, daemon, syntax }, word) =>
      daemon.useVcl(actor, new InlineVcl(word, syntax, backendDeclarations(script, actor))),
  },
  '-errvcl': {
    asserts: true,
    values: ['TEXT', 'VCL'],
    help: 'Expects VCL to be refused, with a message that contains TEXT.',
    apply: expectRefusal,
  },
};

const LIFE_OPTIONS: Options = {
  '-start': {
    help: 'Starts the worker, and defines the macros of its addresses.',
    apply: ({ actor, daemon }) => daemon.start(actor),
  },
  '-stop': { help: 'Stops the worker.', apply: ({ actor, daemon }) => daemon.stop(actor) },
  '-wait-running': {
    help: 'Waits until the worker runs.',
    apply: ({ actor, daemon }) => daemon.waitUntilRunning(actor),
  },
  '-wait-stopped': {
    help: 'Waits until the worker has stopped.',
    apply: ({ actor, daemon }) => daemon.waitUntilStopped(actor),
  },
  '-wait': {
    help: 'Stops the worker, fails if it has panicked, and ends the manager. The end of the script does the same.',
    apply: ({ actor, daemon }) => daemon.finish(actor),
  },
  '-cleanup': {
    help: 'Ends the manager, without looking for a panic.',
    apply: ({ actor, daemon }) => daemon.endManager(actor),
  },
  '-expectexit': {
    values: ['CODE'],
    help: 'The code that the manager must exit with. The default is 0.',
    apply: ({ daemon }, code) => (daemon.expectedExitCode = code.integer(0, 255)),
  },
};

const CLI_OPTIONS: Options = {
  '-cli': {
    values: ['COMMAND'],
    help: 'Sends a CLI command, and accepts any answer.',
    apply: ({ actor, daemon }, command) => daemon.ask(actor, command.text),
  },
  '-cliok': {
    asserts: true,
    values: ['COMMAND'],
    help: 'Sends a CLI command, and expects status 200.',
    apply: ({ actor, daemon }, command) =>
      daemon.expectStatus(actor, command.text, CliStatus.ok, command.span),
  },
  '-clierr': {
    asserts: true,
    values: ['STATUS', 'COMMAND'],
    help: 'Sends a CLI command, and expects STATUS.',
    apply: ({ actor, daemon }, status, command) =>
      daemon.expectStatus(actor, command.text, status.integer(), status.span),
  },
  '-cliexpect': {
    asserts: true,
    values: ['PATTERN', 'COMMAND'],
    help: 'Sends a CLI command, and expects its answer to match, whatever the status.',
    apply: expectAnswer,
  },
  '-clijson': {
    asserts: true,
    values: ['COMMAND'],
    help: 'Sends a CLI command, and expects status 200 and valid JSON.',
    apply: expectJson,
  },
};

const TELEMETRY_OPTIONS: Options = {
  '-expect': {
    asserts: true,
    values: ['PATTERN', '[OPERATOR]', '[VALUE]'],
    help: 'Waits up to five seconds for the first counter that fits PATTERN to compare so with a number or another counter. `!PATTERN` waits until none fits. "MAIN." may be left out.',
    apply: ({ actor, daemon }, ...words) =>
      daemon.expectCounters(actor, counterExpectation(actor, words)),
  },
  '-vsc': {
    values: ['PATTERN'],
    help: 'Writes the counters that fit PATTERN to the trace.',
    apply: ({ actor, daemon }, pattern) => daemon.showCounters(actor, pattern.text),
  },
  '-vsl_catchup': {
    help: 'Gives transactions a tenth of a second to end, then reads the log to its end.',
    apply: ({ actor, daemon }) => daemon.letLogSettle(actor),
  },
};

function counterExpectation(critic: Critic, words: readonly Word[]): CounterExpectation {
  const expectation = parseCounterExpectation(words[0], words[1], words[2]);
  critic.object(vainCounterExpectation(words));
  return expectation;
}

async function expectRefusal(
  { actor, daemon, syntax }: Target,
  wanted: Word,
  source: Word,
): Promise<void> {
  const vcl = new InlineVcl(source, syntax);
  const { status, text } = await daemon.loadVcl(actor, vcl);
  if (status === CliStatus.ok) {
    throw new ExpectationFailure(`Expected ${daemon.name} to refuse the VCL`, {
      at: wanted.span,
      label: 'it was loaded',
    });
  }
  if (status !== CliStatus.communication && text.includes(wanted.text)) return;
  throw new ExpectationFailure(`${daemon.name} refused the VCL with another message`, {
    at: wanted.span,
    label: `was: ${compilerComplaint(text)}`,
    details: lines(text),
  });
}

async function expectAnswer({ actor, daemon }: Target, wanted: Word, command: Word): Promise<void> {
  const pattern = compilePattern(wanted.text, { at: wanted.span });
  const { status, text } = await daemon.ask(actor, command.text);
  actor.object(vainPattern(wanted));
  if (pattern.test(text)) return;
  throw new ExpectationFailure(`The answer of ${daemon.name} to "${command.text}" does not match`, {
    at: wanted.span,
    details: [`status ${status}`, ...lines(text)],
  });
}

async function expectJson({ actor, daemon }: Target, command: Word): Promise<void> {
  const text = await daemon.expectStatus(actor, command.text, CliStatus.ok, command.span);
  try {
    JSON.parse(text);
  } catch (error) {
    throw new ExpectationFailure(
      `The answer of ${daemon.name} is not JSON: ${(error as Error).message}`,
      { at: command.span, details: lines(text) },
    );
  }
}

export const varnishWord = verb<Context, Target>({
  name: 'varnish',
  help: 'A cache daemon: vtcd, or with --varnishd a real Varnish. Its manager starts with the first option that needs it. It defines ${NAME_name} (the work directory) and ${NAME_pid}; -start adds ${NAME_addr}, ${NAME_port} and ${NAME_sock}, and the same for each socket, as in ${NAME_a0_port}.',
  example: `server s1 {
    rxreq
    txresp
} -start

varnish v1 -vcl+backend {
    sub vcl_deliver { set resp.http.hits = obj.hits; }
} -start

client c1 {
    txreq
    rxresp
    txreq
    rxresp
    expect resp.http.hits == 1
} -run

varnish v1 -expect cache_hit == 1`,
  entityLetter: 'v',
  values: ['NAME'],
  options: {
    ...START_UP_OPTIONS,
    ...VCL_OPTIONS,
    ...FILE_OPTIONS,
    ...SURROUNDING_OPTIONS,
    ...LIFE_OPTIONS,
    ...CLI_OPTIONS,
    ...TELEMETRY_OPTIONS,
  },
  check({ options }, context) {
    for (const { name, values } of options) {
      if (name === '-expect') counterExpectation(context, values);
      if (name === '-cliexpect') context.object(vainPattern(values[0]));
    }
  },
  run: ({ script, actor }, call) => {
    const [name] = call.values;
    const daemon = script.entity(Varnish, name, () => new Varnish(script, name.text));
    const isLater = (option: string): number => Number(!(option in SURROUNDING_OPTIONS));
    call.options.sort((one, other) => isLater(one.name) - isLater(other.name));
    return call.apply({ script, actor, daemon, syntax: DEFAULT_SYNTAX });
  },
});
