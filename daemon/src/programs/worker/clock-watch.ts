import type { Services } from '../../transaction/services.js';

const SECONDS_BETWEEN_CHECKS = 3;

/** Every lifetime in the cache rests on the system clock, so a step back is a reason to start anew. */
export function watchClock({ host: { clock }, parameters, panic }: Services): void {
  const offset = (): number => clock.now() - clock.monotonic();
  let lastOffset = offset();
  const timer = clock.after(SECONDS_BETWEEN_CHECKS, () => {
    const stepSeconds = lastOffset - offset();
    lastOffset -= stepSeconds;
    // The two clocks are not read at the same instant.
    const allowedSeconds = Math.max(parameters.clock_step, 0.1);
    if (stepSeconds > allowedSeconds)
      panic(`Clock step detected: ${stepSeconds.toFixed(3)} seconds backwards.\n`);
    else timer.set(SECONDS_BETWEEN_CHECKS);
  });
}
