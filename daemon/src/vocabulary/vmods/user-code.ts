/** Tells a user's code from ours, also in the timers and callbacks that it leaves behind. */
import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { inspect, types } from 'node:util';
import { toText } from '../../base/bytes.js';
import type { Host } from '../../base/host/index.js';
import { once } from '../../base/once.js';
import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { ModuleSource } from '../../transaction/modules/registry.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { forVcl } from './user-strings.js';

/** It costs nothing until a user's module is loaded. */
const author = new AsyncLocalStorage<UserCode | undefined>();

/** By file. Node.js loses the author in a microtask, and in a listener of an emitter that is not the module's. */
const loaded = new WeakMap<Host, Map<string, UserCode>>();

/** The files that Node.js had loaded before any module ran. With our bundle, they are the worker. */
const ownFiles = new WeakMap<Host, ReadonlySet<string>>();

function requiredFiles(): string[] {
  return Object.keys(createRequire(import.meta.url).cache);
}

function framesOf(error: unknown): string[] {
  const stack = types.isNativeError(error) && typeof error.stack === 'string' ? error.stack : '';
  return stack.split('\n').filter((line) => /^\s+at /.test(line));
}

/** As stacks name it. A code cache keeps the path that it was built at, wherever it is installed. */
const ownFolder = once(() => /\/.*\//.exec(framesOf(new Error())[0])?.[0]);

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
  enlist({ services: { host, log } }: VclContext): void {
    this.openLog = () => log.batch();
    if (host.isSimulated) watchForRealWork.enable();
    // A module can change how stacks are written.
    ownFolder();
    if (!ownFiles.has(host)) ownFiles.set(host, new Set(requiredFiles()));
    const files = loaded.get(host) ?? new Map<string, UserCode>();
    loaded.set(host, files.set(toText(this.source.path), this));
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

  get name(): string {
    return this.source.name;
  }

  logStray(error: unknown, name = this.name): void {
    const text = `Uncaught exception in module ${name}: ${textOfError(error)}`;
    asOurs(() => this.log(Tag.VCL_Error, forVcl(text)));
  }

  /** Under transaction 0. */
  log(tag: Tag, text: string): void {
    const log = this.openLog();
    log.text(tag, text);
    log.flush();
  }
}

/** The module that is to blame for an error that nothing caught. Only its handler can ask. */
export function authorOfUncaught(
  host: Host,
  error: unknown,
): { logStray(error: unknown): void } | undefined {
  const frames = framesOf(error);
  const modules = [...(loaded.get(host) ?? [])];
  const known = author.getStore() ?? modules.find(([file]) => isIn(frames, `${file}:`))?.[1];
  // A simulated host hands over only what passed through its own dispatch.
  if (known || modules.length === 0 || host.isSimulated || isOurs(host, frames)) return known;
  const names = new Set(modules.map(([, code]) => code.name));
  return { logStray: (stray) => modules[0][1].logStray(stray, [...names].join(' or ')) };
}

function isIn(frames: readonly string[], path: string): boolean {
  return frames.some((frame) => frame.includes(path));
}

/**
 * The worker throws nothing but errors, and uses none of Node's sockets and streams, so its faults
 * name its files. One that also names a library of a module is that library's misuse of the worker.
 */
function isOurs(host: Host, frames: readonly string[]): boolean {
  const named = requiredFiles().filter((file) => isIn(frames, `${file}:`));
  if (named.some((file) => !ownFiles.get(host)?.has(file))) return false;
  const folder = ownFolder();
  return named.length > 0 || (folder !== undefined && isIn(frames, folder));
}
