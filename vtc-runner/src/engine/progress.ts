import type { Span } from '../language/source.js';

/** Which of a script's commands have run, by the place where they are written. */
export class Progress {
  /** Called when a command is done for the first time. */
  onNewlyDone: (() => void) | undefined;
  /** By file and offset: false once it is begun, and true once it is done. */
  private readonly files = new Map<string, Map<number, boolean>>();

  markBegun(span: Span): void {
    if (!this.isBegun(span)) this.mark(span, false);
  }

  markDone(span: Span): void {
    if (this.isDone(span)) return;
    this.mark(span, true);
    this.onNewlyDone?.();
  }

  isBegun({ source, start }: Span): boolean {
    return this.files.get(source.path)?.has(start) ?? false;
  }

  isDone({ source, start }: Span): boolean {
    return this.files.get(source.path)?.get(start) ?? false;
  }

  private mark({ source, start }: Span, isDone: boolean): void {
    const marks = this.files.get(source.path) ?? new Map<number, boolean>();
    this.files.set(source.path, marks.set(start, isDone));
  }
}
