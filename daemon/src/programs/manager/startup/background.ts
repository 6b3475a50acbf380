import type { Host } from '../../../base/host/index.js';

const READY = 'ready';

/** Set in the copy of the manager that goes on in the background. */
const BACKGROUND_VARIABLE = 'VTCD_IN_BACKGROUND';

export function isBackgroundCopy({ processes }: Host): boolean {
  return processes.environment[BACKGROUND_VARIABLE] !== undefined && processes.parent !== undefined;
}

/** Starts the manager again, detached, and exits when that is ready or has failed. */
export function startBackgroundCopy({ processes }: Host): void {
  const copy = processes.start('vtcd', {
    arguments: processes.arguments,
    environment: { ...processes.environment, [BACKGROUND_VARIABLE]: '1' },
    withChannel: true,
    detached: true,
  });
  // Both, so that none of what it said while starting is lost.
  let awaited = 2;
  const countDown = (): void => {
    if (--awaited === 0) processes.exit(0);
  };
  copy.standardStreams.setHandler({
    onData: (bytes) => processes.writeError(bytes.toString('latin1')),
    onEnd: countDown,
    onError: countDown,
    onDrain: () => {},
  });
  copy.channel?.onMessage(countDown);
  copy.onExit((exit) => processes.exit('code' in exit ? exit.code : 1));
}

export function announceReady(host: Host): void {
  const { processes } = host;
  processes.notifyServiceManager(`READY=1\nMAINPID=${processes.id}`);
  if (!isBackgroundCopy(host)) return;
  processes.closeStandardStreams();
  processes.parent?.send(READY);
}
