import { systemClock } from '../engine/ports.js';

/** Waits until all have settled, or for that long. */
export function settledWithin(ms: number, promises: Promise<unknown>[]): Promise<void> {
  return new Promise((resolve) => {
    const cancel = systemClock.after(ms, resolve);
    void Promise.allSettled(promises).then(cancel).then(resolve);
  });
}
