import {
  CounterView,
  LogCursor,
  type Exit,
  type Presence,
  type RecordCursor,
  type StartingPoint,
} from '../../../../daemon/src/index.js';
import type { Script } from '../../engine/index.js';
import type { DaemonDriver, DaemonProcess } from './driver.js';

/** Reaches vtcd through the host alone, so it serves real processes and simulated ones alike. */
export class VtcdDriver implements DaemonDriver {
  readonly flushFetchesCommand = 'debug.vsl_flush';
  private readonly counters: CounterView;

  constructor(
    private readonly script: Script,
    private readonly workDirectory: string,
  ) {
    this.counters = new CounterView(script.host, workDirectory);
  }

  hasParameter(): boolean {
    return true;
  }

  start(words: readonly string[], output: (text: string) => void): DaemonProcess {
    const { host, environment, settings } = this.script;
    const child = host.processes.start('vtcd', {
      arguments: words,
      environment,
      workingFolder: settings.workingFolder,
      detached: true,
    });
    const streams = child.standardStreams;
    const close = (): void => streams.close();
    streams.setHandler({
      onData: (bytes) => output(bytes.toString('latin1')),
      onEnd: close,
      onError: close,
      onDrain: () => {},
    });
    // The guard stays to the script's end: it also covers a worker that outlives its manager.
    if (!host.isSimulated) this.script.guardProcess(child.id);
    this.script.onEnd(close);
    return {
      id: child.id,
      exit: new Promise<Exit>((resolve) => child.onExit(resolve)),
      closeInput: () => streams.shutdown('write'),
      kill: () => child.signal('SIGKILL'),
    };
  }

  connected(): void {}

  async workerStarted(): Promise<void> {}

  nextIdCommand(id: number): string {
    return `debug.xid ${id}`;
  }

  async readCounters(): Promise<ReadonlyMap<string, bigint>> {
    return new Map(this.counters.read().map(({ name, value }) => [name, value]));
  }

  countersMayChange(timeoutSeconds: number): Promise<void> {
    return this.counters.nextChange(timeoutSeconds);
  }

  openLog(from: StartingPoint): RecordCursor {
    return new LogCursor(this.script.host, this.workDirectory, from);
  }

  /** Cursors read the worker's own memory, so they are never behind. */
  async catchUp(): Promise<void> {}

  presence(): Presence {
    return this.counters.presence();
  }

  close(): void {
    this.counters.close();
  }
}
