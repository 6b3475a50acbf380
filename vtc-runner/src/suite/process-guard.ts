import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

const SWEEP_ROUNDS = 200;
const SWEEP_PAUSE_MS = 5;

/**
 * Outlives the runner. It keeps the last state that it was told: a mark, a folder, and process ids.
 * Its input ends when the runner does, however that ended, and then it removes what the state names.
 */
const WATCHDOG = `
while IFS= read -r a && IFS= read -r b && IFS= read -r c; do mark=$a folder=$b ids=$c; done
for id in $ids; do kill -s KILL -- "-$id" "$id"; done
if [ -n "$mark" ]; then
  for round in 1 2 3; do
    for file in $(grep -lsF "$mark=" /proc/[0-9]*/environ); do
      id=\${file#/proc/}
      kill -s KILL "\${id%/*}"
    done
  done
fi
[ -z "$folder" ] || rm -rf -- "$folder"
`;

/**
 * Sees that a script's processes end with it. It knows them by their ids and groups, and those that
 * have left both behind, as daemons do, by a mark in their environment.
 */
export class ProcessGuard {
  private readonly processIds = new Set<number>();
  private watchdog: Writable | undefined;
  private scriptCount = 0;
  private mark = '';
  private folder = '';
  private hasStartedProcesses = false;

  /** Returns the variables for the next script's environment. Nested runners add their own. */
  beginScript(): Record<string, string> {
    this.mark = `VTC_SCRIPT_${process.pid}_${Date.now()}_${++this.scriptCount}`;
    return { [this.mark]: '1' };
  }

  guardFolder(path: string): void {
    this.folder = path.includes('\n') ? '' : path;
  }

  guardProcess(processId: number): () => void {
    this.hasStartedProcesses = true;
    this.processIds.add(processId);
    this.tellWatchdog();
    return () => void (this.processIds.delete(processId) && this.tellWatchdog());
  }

  async sweep(): Promise<void> {
    this.folder = '';
    if (!this.hasStartedProcesses) return;
    for (const id of this.processIds) [-id, id].forEach(kill);
    // Again and again, since a process may fork between the look and the kill.
    for (let round = 0; round < SWEEP_ROUNDS; round++) {
      if (markedProcesses(this.mark).filter(kill).length === 0) break;
      await sleep(SWEEP_PAUSE_MS);
    }
    this.processIds.clear();
    this.mark = '';
    this.hasStartedProcesses = false;
    this.tellWatchdog();
  }

  private tellWatchdog(): void {
    this.watchdog ??= startWatchdog();
    this.watchdog.write(`${this.mark}\n${this.folder}\n${[...this.processIds].join(' ')}\n`);
  }
}

function startWatchdog(): Writable {
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'vtc-watchdog'], {
    cwd: '/',
    stdio: ['pipe', 'ignore', 'ignore'],
    // A signal to the runner's whole group must not take it too.
    detached: true,
  });
  // The runner still cleans up after itself if its watchdog is gone.
  child.on('error', () => {}).unref();
  return child.stdin.on('error', () => {});
}

function kill(processId: number): boolean {
  return orElse(() => process.kill(processId, 'SIGKILL'), false);
}

function markedProcesses(mark: string): number[] {
  const isMarked = (id: string): boolean =>
    orElse(() => readFileSync(`/proc/${id}/environ`).includes(`${mark}=`), false);
  return orElse(() => readdirSync('/proc'), [])
    .filter((name) => /^\d+$/.test(name) && isMarked(name))
    .map(Number);
}

/** A process may be gone, or another user's, and a system may have no /proc. */
function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}
