import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { watch, type FSWatcher } from 'chokidar';
import type { Whereabouts } from '../engine/includes.js';
import { dependenciesOf } from './dependencies.js';

/** Editors save in several steps, and a checkout changes many files at once. */
const SETTLE_MS = 100;

/** Tells which scripts a change on disk concerns. */
export class Watcher {
  private readonly changed = new Set<string>();
  private readonly dependencies = new Map<string, Set<string>>();
  private watcher: FSWatcher | undefined;
  private wake = (): void => {};
  private isClosed = false;

  constructor(
    private readonly targets: readonly string[],
    private readonly whereabouts: Whereabouts,
  ) {}

  /** Call it before the scripts run, so that no change during the run is missed. */
  async follow(scripts: readonly string[]): Promise<void> {
    for (const script of scripts) {
      // A file that is gone for now still concerns its script when it comes back.
      const earlier = this.dependencies.get(script) ?? [];
      this.dependencies.set(
        script,
        new Set([...earlier, ...dependenciesOf(script, this.whereabouts)]),
      );
    }
    const files = [...this.dependencies.values()].flatMap((each) => [...each]);
    const paths = [...new Set([...this.targets.map((target) => resolve(target)), ...files])].filter(
      (path) => existsSync(path),
    );
    const previous = this.watcher;
    this.watcher = watch(paths, { ignoreInitial: true, ignored: /\/(node_modules|\.git)\// });
    this.watcher.on('all', (_event, path) => this.noteChange(path)).on('error', () => {});
    await new Promise<void>((ready) => this.watcher!.once('ready', ready));
    await previous?.close();
  }

  /** Resolves to a test for "this script is new, or something that it uses has changed". */
  async nextChange(): Promise<(script: string) => boolean> {
    if (this.changed.size === 0 && !this.isClosed)
      await new Promise<void>((wake) => (this.wake = wake));
    await sleep(SETTLE_MS);
    const changed = [...this.changed];
    this.changed.clear();
    return (script) => changed.some((path) => this.dependencies.get(script)?.has(path) ?? true);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.wake();
    await this.watcher?.close();
  }

  private noteChange(path: string): void {
    this.changed.add(path);
    this.wake();
  }
}
