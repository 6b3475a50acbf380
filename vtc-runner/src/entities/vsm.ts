import type { Bytes, Presence } from '../../../daemon/src/index.js';
import {
  didYouMean,
  ExpectationFailure,
  ScriptError,
  verb,
  type Context,
  type Entity,
  type Script,
  type Word,
} from '../engine/index.js';
import { chooseDriver } from './varnish/choose-driver.js';
import type { DaemonDriver } from './varnish/driver.js';

const FLAGS = ['mgt', 'wrk'].flatMap((part) =>
  ['running', 'changed', 'restarted'].map((state) => `${part}-${state}`),
);

/** A reader of a daemon's shared memory, which notices its processes come and go. */
class SharedMemoryReader implements Entity {
  readonly kind = 'vsm';
  workDirectory: Bytes | undefined;
  private driver: DaemonDriver | undefined;
  private seen: Presence = {};

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {}

  attach(): DaemonDriver {
    this.dispose();
    const workDirectory = this.workDirectory ?? this.script.macros.expandText('${v1_name}');
    this.driver = chooseDriver(this.script, this.script.resolvePath(workDirectory));
    this.seen = this.driver.presence();
    if (!this.seen.manager)
      throw new ExpectationFailure(`No daemon is running in ${workDirectory}`);
    return this.driver;
  }

  expectStatus(word: Word): void {
    const wanted: string[] = word.text.split(/[\s,|]+/).filter((flag) => flag !== '');
    const unknown = wanted.find((flag) => !FLAGS.includes(flag));
    if (unknown)
      throw new ScriptError(`There is no status "${unknown}"`, {
        at: word.span,
        hint: didYouMean(unknown, FLAGS),
      });
    const now = (this.driver ?? this.attach()).presence();
    const flags = [
      ...flagsOf('mgt', this.seen.manager, now.manager),
      ...flagsOf('wrk', this.seen.worker, now.worker),
    ];
    this.seen = now;
    if (FLAGS.every((flag) => wanted.includes(flag) === flags.includes(flag))) return;
    throw new ExpectationFailure(`The shared memory has another status`, {
      at: word.span,
      label: `was "${flags.join(' ')}"`,
    });
  }

  dispose(): void {
    this.driver?.close();
    this.driver = undefined;
  }
}

function flagsOf(part: string, before: Presence['manager'], now: Presence['manager']): string[] {
  const hasRestarted = before?.life !== now?.life;
  return [
    ...(now ? [`${part}-running`] : []),
    ...(hasRestarted || before?.layout !== now?.layout ? [`${part}-changed`] : []),
    ...(hasRestarted ? [`${part}-restarted`] : []),
  ];
}

export const vsmWord = verb<Context, SharedMemoryReader>({
  name: 'vsm',
  help: "Watches a daemon's shared memory, as its tools do.",
  example: `varnish v1 -vcl { backend none_at_all none; }
vsm m1 -expect-status mgt-running
varnish v1 -start
vsm m1 -expect-status "mgt-running wrk-running wrk-changed wrk-restarted"`,
  entityLetter: 'm',
  values: ['NAME'],
  options: {
    '-n': {
      values: ['DIRECTORY'],
      help: "The daemon's work directory. The default is ${v1_name}.",
      apply: (reader, word) => (reader.workDirectory = word.text),
    },
    '-attach': {
      help: 'Attaches, and forgets what it has seen.',
      apply: (reader) => reader.attach(),
    },
    '-detach': { help: 'Lets the daemon go.', apply: (reader) => reader.dispose() },
    '-expect-status': {
      values: ['FLAGS'],
      help: `Attaches if need be, and expects exactly these of ${FLAGS.join(', ')}. A change or a restart shows once.`,
      apply: (reader, flags) => reader.expectStatus(flags),
    },
  },
  run: ({ script }, call) => {
    const [name] = call.values;
    return call.apply(
      script.entity(SharedMemoryReader, name, () => new SharedMemoryReader(script, name.text)),
    );
  },
});
