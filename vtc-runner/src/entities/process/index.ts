import { constants } from 'node:os';
import {
  didYouMean,
  ScriptError,
  verb,
  type Context,
  type Option,
  type Word,
} from '../../engine/index.js';
import { hexBytes } from '../wire-errors.js';
import { Process } from './process.js';
import { expectCursor, expectText, matchText, needBytes } from './screen-checks.js';

const { SIGTERM, SIGHUP } = constants.signals;
const MAXIMUM_SIGNAL = 64;
const MAXIMUM_SCREEN_SIDE = 1000;

/** As xterm sends them to a program that has asked for its application keys. */
const KEYS = new Map([
  ['UP', '\x1bOA'],
  ['DOWN', '\x1bOB'],
  ['RIGHT', '\x1bOC'],
  ['LEFT', '\x1bOD'],
  ['HOME', '\x1bOH'],
  ['END', '\x1bOF'],
  ['PPAGE', '\x1b[5~'],
  ['NPAGE', '\x1b[6~'],
]);

const SIGNALS = new Map(Object.entries(constants.signals).map(([name, n]) => [name.slice(3), n]));

function lookUp<T>(table: ReadonlyMap<string, T>, kind: string, { text, span }: Word): T {
  const value = table.get(text);
  if (value !== undefined) return value;
  const hint = didYouMean(text, [...table.keys()]);
  throw new ScriptError(`There is no ${kind} "${text}"`, { at: span, hint });
}

function signalNumber(word: Word): number {
  if (!/^-?\d/.test(word.text)) return lookUp(SIGNALS, 'signal', word);
  return Math.abs(word.integer(-MAXIMUM_SIGNAL, MAXIMUM_SIGNAL));
}

function tracing(format: Process['outputFormat'], help: string): Option<Process> {
  return { help, apply: (target) => (target.outputFormat = format) };
}

const lifeOptions: Record<string, Option<Process>> = {
  '-start': { help: 'Starts it.', apply: (target) => target.start() },
  '-wait': {
    help: 'Waits until it has ended.',
    apply: ({ background, top }) => background.settle(top),
  },
  '-run': {
    help: 'Starts it and waits.',
    apply(target) {
      target.start();
      return target.background.settle(target.top);
    },
  },
  '-kill': {
    values: ['SIGNAL'],
    help: 'Sends its process group a signal, such as `TERM` or `-10`. It may then end by that signal.',
    apply: (target, signal) => target.kill(signalNumber(signal)),
  },
  '-stop': { help: 'The same as `-kill TERM`.', apply: (target) => target.kill(SIGTERM) },
  '-close': { help: 'The same as `-kill HUP`.', apply: (target) => target.kill(SIGHUP) },
  '-expect-exit': {
    values: ['CODE'],
    help: 'The exit code that it must have. By default 0.',
    apply: (target, code) => target.expectEnding({ code: code.integer(0, 255) }, code),
  },
  '-expect-signal': {
    values: ['SIGNAL'],
    help: 'The signal that must end it, or after a minus, one that may.',
    apply(target, signal) {
      const number = signalNumber(signal) || undefined;
      const isOptional = signal.text.startsWith('-');
      target.expectEnding(
        { signal: isOptional ? undefined : number, allowedSignal: isOptional ? number : undefined },
        signal,
      );
    },
  },
  '-allow-core': { help: 'Has no effect: a core dump is judged by its signal alone.' },
};

const inputOptions: Record<string, Option<Process>> = {
  '-write': {
    values: ['TEXT'],
    help: 'Types the text.',
    apply: (target, { text }) => target.write(text),
  },
  '-writeln': {
    values: ['TEXT'],
    help: 'Types the text and a newline.',
    apply: (target, { text }) => target.write(`${text}\n`),
  },
  '-writehex': {
    values: ['HEX'],
    help: 'Types bytes that are written in hexadecimal.',
    apply: (target, hex) => target.write(hexBytes(hex)),
  },
  '-key': {
    values: ['KEY'],
    help: `Presses one of ${[...KEYS.keys()].join(', ')}.`,
    apply: (target, key) => target.write(lookUp(KEYS, 'key', key)),
  },
  '-winsz': {
    values: ['LINES', 'COLUMNS'],
    help: 'Resizes the terminal, which is 24 by 80 at first.',
    apply: (target, lines, columns) =>
      target.resize(lines.integer(1, MAXIMUM_SCREEN_SIDE), columns.integer(2, MAXIMUM_SCREEN_SIDE)),
  },
  '-ansi-response': {
    help: 'Lets the terminal answer queries, such as that for the position of the cursor.',
    apply: (target) => (target.answersQueries = true),
  },
};

const outputOptions: Record<string, Option<Process>> = {
  '-expect-text': {
    values: ['LINE', 'COLUMN', 'TEXT'],
    help: 'Waits until the text is on the screen at this place. Both count from 1, and 0 means any.',
    apply: expectText,
  },
  '-match-text': {
    values: ['LINE', 'COLUMN', 'PATTERN'],
    help: 'Expects a match in the part of the screen that has this place as its top left corner.',
    apply: matchText,
  },
  '-expect-cursor': {
    values: ['LINE', 'COLUMN'],
    help: 'Expects the cursor at this place.',
    apply: expectCursor,
  },
  '-need-bytes': {
    values: ['COUNT'],
    help: 'Waits until it has written this many bytes in all, or with `+`, this many more.',
    apply: needBytes,
  },
  '-screen_dump': {
    aliases: ['-screen-dump'],
    help: 'Adds the screen to the trace.',
    apply: (target) => target.screen.settled.then(() => target.dumpScreen()),
  },
  '-log': tracing('text', 'Adds its output to the trace.'),
  '-dump': tracing('text', 'The same as `-log`.'),
  '-hexdump': tracing('hex', 'Adds its output to the trace in hexadecimal.'),
};

export const processWord = verb<Context, Process>({
  name: 'process',
  entityLetter: 'p',
  values: ['NAME'],
  needsRealWorld: true,
  help: 'Runs a shell command on a pseudo-terminal, whose screen the script can look at. Its output goes to the file `${NAME_out}` and its errors to `${NAME_err}`, both in `${NAME_dir}`. `${NAME_pid}` is defined while it runs.',
  example: `process p1 {read name; echo "Hello, $name"} -start
process p1 -writeln world
process p1 -expect-text 2 1 "Hello, world" -wait`,
  operand: {
    values: ['COMMAND'],
    help: 'The command.',
    apply: (target, { text }) => (target.command = text),
  },
  options: { ...lifeOptions, ...inputOptions, ...outputOptions },
  run({ script, actor }, call) {
    const [name] = call.values;
    return call.apply(script.entity(Process, name, () => new Process(script, name.text, actor)));
  },
});
