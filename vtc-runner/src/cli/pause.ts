import { failureLines, indent } from '../../../reports/src/failure.js';
import { oneLine } from '../../../reports/src/text.js';
import type { Pause } from '../engine/machine.js';
import { paletteFor } from './display.js';
import type { Interruption } from './interruption.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Holds a failed script's daemons up until Enter or Ctrl-C. */
export async function pause(
  { result, access }: Pause,
  stream: NodeJS.WriteStream,
  interruption: Interruption,
): Promise<void> {
  if (interruption.exitCode !== undefined) return;
  const palette = paletteFor(stream);
  const lines = [
    `${palette.red('PAUSED')} ${oneLine(result.file)}`,
    ...['', ...failureLines(result, palette), '', ...access.map(oneLine), ''].map(indent),
    'Press Enter to go on, or Ctrl-C to stop.',
  ];
  stream.write(`${lines.join('\n')}\n`);
  // Standard input may be at its end, and nothing else need be keeping the process alive.
  const keepAlive = setInterval(() => {}, LONGEST_TIMER_MS);
  let goOn = (): void => {};
  const pressed = new Promise<void>((resolve) => (goOn = resolve));
  process.stdin.once('data', goOn).resume();
  await interruption.during(pressed, goOn);
  process.stdin.off('data', goOn).pause();
  clearInterval(keepAlive);
}
