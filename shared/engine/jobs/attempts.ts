import type { Clock } from '../ports.js';

/** The work that this process has in hand, so that a shutdown can wait for it and give the rest back. */
export class Attempts {
  draining = false;
  /** The grace of a shutdown is over. */
  interrupted = false;
  private interrupts = new Set<() => void>();
  private inHand = 0;
  private readonly onEmpty: (() => void)[] = [];

  async track(work: Promise<void>): Promise<void> {
    this.inHand++;
    try {
      await work;
    } finally {
      if (--this.inHand === 0) for (const resolve of this.onEmpty.splice(0)) resolve();
    }
  }

  /** Until the returned function is called, a shutdown whose grace is over calls `interrupt`. */
  interruptible(interrupt: () => void): () => void {
    // A long-lived set keeps what was removed from it until a full garbage collection.
    if (this.interrupts.size === 0) this.interrupts = new Set();
    this.interrupts.add(interrupt);
    return () => this.interrupts.delete(interrupt);
  }

  async drain(clock: Clock, graceMs: number): Promise<void> {
    this.draining = true;
    if (this.inHand === 0) return;
    const cancel = clock.after(graceMs, () => {
      this.interrupted = true;
      for (const interrupt of this.interrupts) interrupt();
    });
    await new Promise<void>((resolve) => this.onEmpty.push(resolve));
    cancel();
  }
}
