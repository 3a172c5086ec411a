import { setImmediate as nextTurn } from 'node:timers/promises';

/** Counts the work that is under way, so that the clock can wait for it. */
export class Activity {
  #open = 0;
  #waiters: (() => void)[] = [];
  #failure: { error: unknown } | undefined;

  /** The rig is not quiet until the returned function is called. */
  hold(): () => void {
    let held = true;
    this.#open++;
    return () => {
      if (!held) return;
      held = false;
      if (--this.#open === 0) for (const wake of this.#waiters.splice(0)) wake();
    };
  }

  async during<T>(work: () => Promise<T>): Promise<T> {
    const release = this.hold();
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Starts work that nobody awaits. If it throws, the next `quiet` does. */
  start(work: () => Promise<unknown>): void {
    this.during(work).catch((error: unknown) => this.fail(error));
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
  }

  async quiet(): Promise<void> {
    do {
      if (this.#open > 0) await new Promise<void>((resolve) => this.#waiters.push(resolve));
      // What has just ended may start something else from a promise.
      await nextTurn();
    } while (this.#open > 0);
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }
}
