import type { Host } from '../../../base/host/index.js';
import { findWorkFolder } from '../../../control/work-folder.js';
import { Attachment } from '../../../facts/telemetry/reading/attachment.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { sleep } from './sleep.js';
import type { ToolOptions } from './tool.js';

const POLL_SECONDS = 0.1;

export interface DaemonChoice {
  instanceName?: string;
  patienceSeconds: number;
}

export const DEFAULT_PATIENCE_SECONDS = 5;

export function parseNumber(text: string): number {
  return /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
}

function parsePatience(text: string): number {
  const seconds = text.toLowerCase() === 'off' ? Infinity : parseNumber(text);
  if (seconds >= 0) return seconds;
  throw new TelemetryError(`-t: Invalid argument: ${text}`);
}

export const DAEMON_OPTIONS: ToolOptions<{ readonly input: DaemonChoice }> = {
  n: {
    value: 'dir',
    help: "The daemon's -n. The default is $VARNISH_DEFAULT_N, or the daemon's own default.",
    apply: ({ input }, name) => (input.instanceName = name),
  },
  t: {
    value: 'seconds|off',
    help: `How long to wait for the daemon to appear. The default is ${DEFAULT_PATIENCE_SECONDS}.`,
    apply: ({ input }, text) => (input.patienceSeconds = parsePatience(text)),
  },
};

/** Returns its work directory. With `acceptsRemains`, the files of a daemon that was killed will do. */
export async function waitForDaemon(
  host: Host,
  choice: DaemonChoice,
  isInterrupted: () => boolean,
  acceptsRemains = false,
): Promise<string> {
  const deadline = host.clock.monotonic() + choice.patienceSeconds;
  while (!isInterrupted()) {
    const folder = findWorkFolder(host, choice.instanceName);
    const attachment = new Attachment(host, folder);
    const isThere =
      attachment.refresh() !== undefined && (acceptsRemains || attachment.isManagerRunning);
    attachment.close();
    if (isThere) return folder;
    if (host.clock.monotonic() >= deadline)
      throw new TelemetryError(
        `VSM: Could not get hold of varnishd, is it running?\nNo vtcd is working in ${folder}.`,
      );
    await sleep(host, POLL_SECONDS);
  }
  throw new TelemetryError('VSM: Attach interrupted');
}
