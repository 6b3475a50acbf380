// What a tool needs to run unattended: a file to write to, a pid file, and leaving the terminal.
import { spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import type { Host } from '../../../base/host/index.js';
import { PidFile, PidFileInUse } from '../../../control/pid-file.js';
import type { TransactionGroup } from '../../../facts/telemetry/reading/transaction.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { explain } from './files.js';
import type { LogInput } from './log-input.js';
import { Output, type OutputOptions } from './output.js';
import type { ToolOptions } from './tool.js';

const IN_BACKGROUND = 'VTC_TOOL_IN_BACKGROUND';

export interface ServiceSettings {
  readonly input: LogInput;
  path?: string;
  appends?: boolean;
  isDaemon?: boolean;
  pidFile?: string;
}

export const SERVICE_OPTIONS: ToolOptions<ServiceSettings> = {
  a: { help: 'Appends to the file of -w.', apply: (settings) => (settings.appends = true) },
  D: {
    help: 'Runs in the background. Needs -w, whose file SIGHUP then opens again.',
    apply: (settings) => (settings.isDaemon = true),
  },
  P: {
    value: 'file',
    help: 'Writes the process id to a file.',
    apply: (settings, path) => (settings.pidFile = path),
  },
  w: {
    value: 'filename',
    help: 'Writes to a file that other users cannot read, or with "-" to standard output.',
    apply: (settings, path) => (settings.path = path),
  },
};

/** Feeds the log to `format` and writes what it returns, until the input ends or a signal says so. */
export async function serve(
  host: Host,
  settings: ServiceSettings,
  outputOptions: Omit<OutputOptions, 'path' | 'appends'>,
  format: (group: TransactionGroup) => string,
): Promise<void> {
  const { input, path, appends = false, isDaemon, pidFile } = settings;
  if (isDaemon) checkDaemon(settings);
  input.check();
  if (isSameFile(path, input.savedLog))
    throw new TelemetryError(`-w would overwrite ${path}, which -r reads`);
  if (isDaemon && !process.env[IN_BACKGROUND]) return startInBackground();

  if (pidFile !== undefined) claimPidFile(host, pidFile);
  const output = new Output({ ...outputOptions, path, appends });
  process.on('SIGHUP', () => (isDaemon ? input.between(() => output.reopen()) : input.stop()));
  // A daemon that was told to wait for ever must not hold up whoever started it.
  if (isDaemon && input.patienceSeconds === Infinity) leaveTerminal(host);
  await input.open();
  if (isDaemon) leaveTerminal(host);
  await input.feed({ group: (group) => output.write(format(group)), idle: () => output.flush() });
  output.flush();
}

function isSameFile(...paths: (string | undefined)[]): boolean {
  const [one, other] = paths.map((path) =>
    path && path !== '-' && existsSync(path) ? statSync(path) : undefined,
  );
  return one !== undefined && one.ino === other?.ino && one.dev === other.dev;
}

function checkDaemon({ path, input }: ServiceSettings): void {
  if (path === undefined) throw new TelemetryError('Missing -w option');
  if (path === '-') throw new TelemetryError('Daemon cannot write to stdout');
  if (input.savedLog === '-') throw new TelemetryError('Daemon cannot read from stdin');
}

/** Node.js cannot fork, so the program starts again. This one ends once that one is reading. */
function startInBackground(): Promise<void> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    env: { ...process.env, [IN_BACKGROUND]: '1' },
  });
  return new Promise((resolve) => {
    child.once('message', () => resolve());
    child.once('close', (code) => process.exit(code ?? 1));
  });
}

function leaveTerminal(host: Host): void {
  if (!process.connected) return;
  host.processes.closeStandardStreams();
  process.send?.('reading', () => process.connected && process.disconnect());
}

function claimPidFile(host: Host, path: string): void {
  const wording = (cause: string): string => `Cannot open pid file ${path}: ${cause}`;
  try {
    const file = new PidFile(host, path);
    process.on('exit', () => file.remove());
  } catch (error) {
    throw error instanceof PidFileInUse
      ? new TelemetryError(wording(error.message))
      : explain(error, wording);
  }
}
