import {
  brief,
  compilePattern,
  ExpectationFailure,
  ScriptError,
  verb,
  type Call,
  type Word,
} from '../../engine/index.js';
import { runShell, type ShellOutcome } from './run.js';

const SHOWN_OUTPUT_LINES = 40;

export const shell = verb({
  name: 'shell',
  ignoresRest: true,
  help: 'Runs a command with `sh` in `${tmpdir}`, and expects it to exit with 0. Its standard output and error are taken together.',
  example: `shell -exit 3 -expect "no luck" {
	echo no luck >&2
	exit 3
}`,
  needsRealWorld: true,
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
  check: (call) => void commandOf(call),
  async run(context, call) {
    const outcome = await runShell(context, commandOf(call).text);
    expectExit(call, outcome);
    expectOutput(call, outcome);
  },
});

function commandOf(call: Call): Word {
  const command = call.options.find(({ name }) => name === '');
  if (command) return command.word;
  throw new ScriptError('shell is missing its COMMAND', { at: call.command.span });
}

function expectExit(call: Call, outcome: ShellOutcome): void {
  const last = call.options.findLast(({ name }) => name === '-err' || name === '-exit');
  const wanted = last?.name === '-err' ? 'an error' : (last?.values[0].integer() ?? 0);
  if (wanted === 'an error' ? outcome.code !== 0 : outcome.code === wanted) return;
  throw new ExpectationFailure(`Expected the command to exit with ${wanted}`, {
    at: call.command.words[0].span,
    label: outcome.signal ? `was ended by ${outcome.signal}` : `exited with ${outcome.code}`,
    details: lastLines(outcome),
  });
}

function expectOutput(call: Call, outcome: ShellOutcome): void {
  for (const {
    name,
    values: [{ text, span: at }],
  } of call.options.filter(isAboutOutput)) {
    const isPattern = name === '-match';
    if (
      isPattern ? compilePattern(text, { at }).test(outcome.output) : outcome.output.includes(text)
    )
      continue;
    throw new ExpectationFailure(
      `Expected the output to ${isPattern ? 'match' : 'contain'} ${brief(text)}`,
      {
        at,
        label: `was ${brief(outcome.output)}`,
        details: lastLines(outcome),
      },
    );
  }
}

function isAboutOutput({ name }: { name: string }): boolean {
  return name === '-expect' || name === '-match';
}

function lastLines({ output }: ShellOutcome): string[] {
  return output === '' ? [] : output.replace(/\n$/, '').split('\n').slice(-SHOWN_OUTPUT_LINES);
}
