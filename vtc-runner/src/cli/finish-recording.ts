// A recording cannot be made again, so its script comes out however the program ends.
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Imported, ImportOptions } from '../reproduce/import/index.js';
import type { Recording } from '../reproduce/record/traffic.js';
import { causeOf } from '../base/usage-error.js';
import { deliver, importFrom, type ScriptFlags } from './import.js';
import type { Interruption } from './interruption.js';
import { settingsFrom } from './settings.js';

const SOURCE = 'the recording';

export async function finishRecording(
  recording: Recording,
  flags: ScriptFlags,
  options: ImportOptions,
  interruption: Interruption,
): Promise<void> {
  let made: Imported | undefined;
  const script = (): Imported => (made ??= importFrom(SOURCE, () => recording.script(options)));
  const rescue = (): void => {
    try {
      deliver(SOURCE, flags, uncompared(script(), 'it was interrupted'));
    } catch (error) {
      process.stderr.write(`vtc: ${(error as Error).message}\n`);
    }
  };
  // Before the listener that removes a recorded log.
  process.prependOnceListener('exit', rescue);
  let result: Imported;
  try {
    await recording.stop();
    saveEarly(script(), flags);
    const comparing = compared(script()).catch((error: unknown) =>
      uncompared(script(), causeOf(error)),
    );
    // After --count, the first signal is as good as a second one.
    result = await (interruption.exitCode === undefined
      ? interruption.during(comparing, () => process.exit(interruption.exitCode))
      : comparing);
  } finally {
    process.off('exit', rescue);
  }
  deliver(SOURCE, flags, result);
}

/** Against an end that runs no listener, such as SIGKILL. A pipe or a device can be written only once. */
function saveEarly({ script }: Imported, { output }: ScriptFlags): void {
  try {
    if (output !== undefined && statSync(output, { throwIfNoEntry: false })?.isFile() !== false)
      writeFileSync(output, script);
  } catch {
    // `deliver` tries again, and says what is wrong.
  }
}

async function compared(imported: Imported): Promise<Imported> {
  const { rehearse } = await import('../reproduce/import/rehearsal.js');
  const settings = settingsFrom({});
  const temporaryRoot = mkdtempSync(join(settings.temporaryRoot, 'vtc-record-'));
  process.once('exit', () => rmSync(temporaryRoot, { recursive: true, force: true }));
  return rehearse(imported, { ...settings, temporaryRoot });
}

function uncompared(imported: Imported, why: string): Imported {
  return { ...imported, notes: [...imported.notes, `not compared with the input: ${why}`] };
}
