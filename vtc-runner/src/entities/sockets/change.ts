/** Lets any number of waiters learn that some state is worth another look. */
export class Change {
  private pending: Promise<void> | undefined;
  private wake: (() => void) | undefined;

  next(): Promise<void> {
    return (this.pending ??= new Promise((resolve) => (this.wake = resolve)));
  }

  announce(): void {
    this.wake?.();
    this.pending = this.wake = undefined;
  }
}
