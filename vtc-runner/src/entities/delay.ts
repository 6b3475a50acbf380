import { DURATION_UNITS } from '../../../daemon/src/index.js';
import { ScriptError, verb, type Word } from '../engine/index.js';

const WITH_UNIT = /^(\d+(?:\.\d*)?|\.\d+)([a-z]+)$/i;

function secondsOf(duration: Word): number {
  const [, count, unit] = WITH_UNIT.exec(duration.text) ?? [];
  if (unit === undefined) return duration.seconds();
  const seconds = DURATION_UNITS.get(unit);
  if (seconds !== undefined) return Number(count) * seconds;
  throw new ScriptError(`There is no unit of time "${unit}"`, {
    at: duration.span,
    hint: `The units are ${[...DURATION_UNITS.keys()].join(', ')}.`,
  });
}

export const delay = verb({
  name: 'delay',
  help: 'Waits for a time: seconds, or as an addition a duration of VCL such as `500ms` or `2d`. To put events in order, a barrier is faster and surer.',
  example: 'delay 0.01',
  values: ['DURATION'],
  check: ({ values: [duration] }) => void secondsOf(duration),
  addedWords: ({ values }) => values.filter(({ text }) => WITH_UNIT.test(text)),
  async run({ script, actor }, { values: [duration] }) {
    const seconds = secondsOf(duration);
    let wake!: () => void;
    const slept = new Promise<void>((resolve) => (wake = resolve));
    const timer = script.host.clock.after(seconds, wake);
    // No command follows once the script is ending, so there is nothing left to put off.
    void script.ending.then(wake);
    await actor.wait(`its delay of ${seconds} s to pass`, slept).finally(() => timer.cancel());
  },
});
