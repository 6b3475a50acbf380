import { ScriptError, TimeoutFailure, type Actor, type Call, type Task } from '../engine/index.js';

/** The `-start` and `-wait` of an entity. */
export class Background {
  private task: Task | undefined;

  constructor(
    private readonly actor: Actor,
    private readonly name = actor.name,
  ) {}

  /** Started, and not yet waited for. It may have finished. */
  get isStarted(): boolean {
    return this.task !== undefined;
  }

  get isRunning(): boolean {
    return this.task?.isRunning ?? false;
  }

  start(work: () => Promise<void>): void {
    this.task = this.actor.start(work);
  }

  /** `-wait`. */
  async wait(waiter: Actor): Promise<void> {
    if (!this.task) {
      throw new ScriptError(`There is nothing to wait for: ${this.name} is not started`, {
        hint: 'Each -start allows one -wait, and -run includes it.',
      });
    }
    await this.settle(waiter);
  }

  /** Waits if it is started. Whatever changes an entity does this first. */
  async settle(waiter: Actor): Promise<void> {
    if (this.task) await waiter.wait(`${this.name} to finish`, this.task.done);
    this.task = undefined;
  }

  /** Gives it some time to finish. False if it has not. */
  async allow(waiter: Actor, seconds: number): Promise<boolean> {
    if (!this.task) return true;
    try {
      await waiter.wait(`${this.name} to finish`, this.task.done, seconds);
      return true;
    } catch (error) {
      if (error instanceof TimeoutFailure) return false;
      throw error;
    }
  }

  cancel(): void {
    this.task?.cancel();
  }

  async stop(waiter: Actor): Promise<void> {
    this.cancel();
    await this.settle(waiter);
  }
}

export const waitOption = { help: 'Waits until it has finished.' };

/**
 * Applies a command's options in order. `-wait` is done here. Any other option first waits for a run
 * under way, unless it is one of `whileRunning`.
 */
export async function applyInTurn<Target extends { readonly background: Background }>(
  call: Call<Target>,
  target: Target,
  waiter: Actor,
  whileRunning: readonly string[] = [],
): Promise<void> {
  const { background } = target;
  for (const { name, declaration, values } of call.options) {
    if (name !== '-wait' && background.isStarted && !whileRunning.includes(name)) {
      await background.settle(waiter);
    }
    await declaration.apply?.(target, ...values);
    if (name === '-wait' || name === '-run') await background.wait(waiter);
  }
}
