import { verb } from '../engine/index.js';

export const delay = verb({
  name: 'delay',
  help: 'Waits for a time. To put events in order, a barrier is faster and surer.',
  example: 'delay 0.01',
  values: ['SECONDS'],
  check: ({ values: [duration] }) => void duration.seconds(),
  async run({ script, actor }, { values: [duration] }) {
    const seconds = duration.seconds();
    let wake!: () => void;
    const slept = new Promise<void>((resolve) => (wake = resolve));
    const timer = script.host.clock.after(seconds, wake);
    // No command follows once the script is ending, so there is nothing left to put off.
    void script.ending.then(wake);
    await actor.wait(`its delay of ${seconds} s to pass`, slept).finally(() => timer.cancel());
  },
});
