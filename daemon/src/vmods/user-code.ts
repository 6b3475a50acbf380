/** Tells a user's code from ours, also in the timers and callbacks that it leaves behind. */
import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { inspect, types } from 'node:util';
import type { Host } from '../host/index.js';
import { Tag, type TaskLog } from '../telemetry/writer.js';
import type { ModuleSource } from '../vcl/compiled-vcl.js';
import type { VclContext } from '../vcl/runtime/context.js';
import { toBytes } from '../vcl/runtime/text.js';
import { toHostPath } from '../vcl/source/search-path.js';

/** It costs nothing until a user's module is loaded. */
const author = new AsyncLocalStorage<UserCode | undefined>();

/** By file. Node.js loses the author in a microtask, and in a listener of an emitter that is not the module's. */
const loaded = new WeakMap<Host, Map<string, UserCode>>();

const watchForRealWork = createHook({
  init(_id, type) {
    const code = author.getStore();
    if (code && type !== 'PROMISE' && type !== 'Microtask') code.hasLeftSimulation = true;
  },
});

/** A module may throw anything, even what has no text. */
export function textOfError(error: unknown): string {
  return types.isNativeError(error)
    ? error.message
    : typeof error === 'string'
      ? error
      : inspect(error);
}

/** For our code that a module calls: a timer that it starts must not count as the module's. */
export function asOurs<Result>(run: () => Result): Result {
  return author.run(undefined, run);
}

/** One module's code, in one VCL. */
export class UserCode {
  /** In a simulation, it has started a timer or I/O of its own, which the virtual clock outruns. */
  hasLeftSimulation = false;
  private openLog!: () => TaskLog;

  constructor(private readonly source: ModuleSource) {}

  /** Comes before any of its code runs. */
  enlist({ worker: { host, log } }: VclContext): void {
    this.openLog = () => log.batch();
    if (host.isSimulated) watchForRealWork.enable();
    const files = loaded.get(host) ?? new Map<string, UserCode>();
    loaded.set(host, files.set(toHostPath(this.source.path), this));
  }

  run<Result>(work: () => Result): Result {
    return author.run(this, work);
  }

  /** Where there is no task to fail. */
  runDetached(work: () => void): void {
    try {
      this.run(work);
    } catch (error) {
      this.logStray(error);
    }
  }

  logStray(error: unknown): void {
    const text = `Uncaught exception in module ${this.source.name}: ${textOfError(error)}`;
    asOurs(() => this.log(Tag.VCL_Error, toBytes(text)));
  }

  /** Under transaction 0. */
  log(tag: Tag, text: string): void {
    const log = this.openLog();
    log.text(tag, text);
    log.flush();
  }
}

/** The module that is to blame for an error that nothing caught. Only its handler can ask. */
export function authorOfUncaught(host: Host, error: unknown): UserCode | undefined {
  const stack = (types.isNativeError(error) && error.stack) || '';
  const frames = stack.split('\n').filter((line) => /^\s+at /.test(line));
  const isInStack = (file: string): boolean => frames.some((frame) => frame.includes(`${file}:`));
  return author.getStore() ?? [...(loaded.get(host) ?? [])].find(([file]) => isInStack(file))?.[1];
}
