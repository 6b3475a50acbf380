import {
  brief,
  compilePattern,
  ExpectationFailure,
  ScriptError,
  vainPattern,
  verb,
  type Call,
  type Critic,
  type Word,
} from '../../engine/index.js';
import { runShell, type ShellOutcome } from './run.js';

const SHOWN_OUTPUT_LINES = 40;
const COMMAND_NOT_FOUND = 127;

export const shell = verb({
  name: 'shell',
  ignoresRest: true,
  help: 'Runs a command with `sh` in `${tmpdir}`, and expects it to exit with 0. Its standard output and error are taken together.',
  example: `shell -exit 3 -expect "no luck" {
	echo no luck >&2
	exit 3
}`,
  needsRealWorld: true,
  asserts: true,
  operand: { help: 'The command. Words after it are ignored.', values: ['COMMAND'] },
  options: {
    '-err': { help: 'Expects any exit but 0.' },
    '-exit': {
      help: 'Expects this exit code. Of several `-err` and `-exit`, the last counts.',
      values: ['CODE'],
    },
    '-expect': { help: 'Expects the output to contain the text.', values: ['TEXT'] },
    '-match': { help: 'Expects the output to match the pattern.', values: ['PATTERN'] },
  },
  check(call, context) {
    commandOf(call);
    objectToVainOutput(call, context);
  },
  async run(context, call) {
    objectToVainOutput(call, context.actor);
    const outcome = await runShell(context, commandOf(call).text);
    expectExit(call, outcome, context.actor);
    expectOutput(call, outcome, context.actor);
  },
});

function commandOf(call: Call): Word {
  const command = call.options.find(({ name }) => name === '');
  if (command) return command.word;
  throw new ScriptError('shell is missing its COMMAND', { at: call.command.span });
}

function objectToVainOutput({ options }: Call, critic: Critic): void {
  for (const {
    name,
    values: [wanted],
  } of options.filter(isAboutOutput)) {
    if (name === '-match') critic.object(vainPattern(wanted));
    if (name === '-expect' && wanted.text === '')
      critic.object(
        new ScriptError('Any output contains the empty text', {
          at: wanted.span,
          hint: 'For no output at all, write -match {^$}.',
        }),
      );
  }
}

function expectExit(call: Call, outcome: ShellOutcome, critic: Critic): void {
  const last = call.options.findLast(({ name }) => name === '-err' || name === '-exit');
  const wanted = last?.name === '-err' ? 'an error' : (last?.values[0].integer() ?? 0);
  const isUnexplained = wanted === 'an error' && !call.options.some(isAboutOutput);
  if (isUnexplained && outcome.code === COMMAND_NOT_FOUND && outcome.output.includes('not found')) {
    const hint = `Is it spelled right? If that is meant, write -exit ${COMMAND_NOT_FOUND}.`;
    const facts = { at: commandOf(call).span, hint, details: lastLines(outcome) };
    critic.object(
      new ExpectationFailure('The command failed only because it was not found', facts),
    );
  }
  if (wanted === 'an error' ? outcome.code !== 0 : outcome.code === wanted) return;
  const failure = new ExpectationFailure(`Expected the command to exit with ${wanted}`, {
    at: call.command.words[0].span,
    label: outcome.signal ? `was ended by ${outcome.signal}` : `exited with ${outcome.code}`,
    details: lastLines(outcome),
  });
  // varnishtest takes a signal for exit code 0.
  if (!outcome.signal || wanted !== 0) throw failure;
  critic.object(failure);
}

function expectOutput(call: Call, outcome: ShellOutcome, critic: Critic): void {
  const { output } = outcome;
  for (const {
    name,
    values: [wanted],
  } of call.options.filter(isAboutOutput).reverse()) {
    const { text, span: at } = wanted;
    const isPattern = name === '-match';
    if (isPattern ? compilePattern(text, { at }).test(output) : output.includes(text)) continue;
    const failure = new ExpectationFailure(
      `Expected the output to ${isPattern ? 'match' : 'contain'} ${brief(text)}`,
      { at, label: `was ${brief(output)}`, details: lastLines(outcome) },
    );
    // varnishtest looks only at the last of several.
    if (wanted === call.value(name)) throw failure;
    critic.object(failure);
  }
}

function isAboutOutput({ name }: { name: string }): boolean {
  return name === '-expect' || name === '-match';
}

function lastLines({ output }: ShellOutcome): string[] {
  return output === '' ? [] : output.replace(/\n$/, '').split('\n').slice(-SHOWN_OUTPUT_LINES);
}
