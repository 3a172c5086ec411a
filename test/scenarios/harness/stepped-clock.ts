import { systemClock } from '../../../shared/engine/ports.js';
import type { MovableClock } from '../../../shared/local/movable-clock.js';

interface Timer {
  at: number;
  fire(): void;
}

/** A clock that stands still, like the test kit's. But a move also fires its timers, as in the rig, so a job times out. */
export class SteppedClock implements MovableClock {
  readonly flows = false;
  readonly #timers = new Set<Timer>();

  constructor(public time: number) {}

  now = (): number => this.time;

  after = (ms: number, callback: () => void): (() => void) => {
    const cancel = (): void => {
      cancelReal();
      this.#timers.delete(timer);
    };
    const timer = { at: this.time + ms, fire: () => (cancel(), callback()) };
    const cancelReal = systemClock.after(ms, timer.fire);
    this.#timers.add(timer);
    return cancel;
  };

  get nextTimer(): number {
    return Math.min(...[...this.#timers].map(({ at }) => at));
  }

  async moveTo(at: number): Promise<void> {
    this.time = Math.max(this.time, at);
    for (const timer of this.#timers) if (timer.at <= this.time) timer.fire();
  }

  fireAll(): void {
    for (const timer of [...this.#timers]) timer.fire();
  }
}
