import { EventEmitter } from 'node:events';
import type { Activity } from './activity.js';

/** Enough for another process to tell the time: `since` is the real time of the reading, if the clock flows. */
export interface Reading {
  time: number;
  since?: number;
}

interface Appointment {
  at: number;
  callback: () => void;
}

const LONGEST_REAL_WAIT = 3_600_000;

/**
 * The rig's time, and the agenda of all that waits for it.
 * It emits `set` when its reading changes, and `recheck` before it trusts that the rig is quiet.
 */
export class RigClock extends EventEmitter<{ set: []; recheck: [] }> {
  readonly #activity: Activity;
  readonly #agenda: Appointment[] = [];
  #reading: Reading;
  #alarm: NodeJS.Timeout | undefined;
  #advancing: Promise<unknown> = Promise.resolve();
  #stopped = false;
  /** Where the advance that is under way will end. */
  destination: number | undefined;

  constructor(
    activity: Activity,
    start: number,
    readonly flows: boolean,
  ) {
    super();
    this.setMaxListeners(0);
    this.#activity = activity;
    this.#reading = { time: start, since: flows ? Date.now() : undefined };
  }

  get reading(): Reading {
    return this.#reading;
  }

  now(): number {
    const { time, since } = this.#reading;
    return since === undefined ? time : time + Date.now() - since;
  }

  /** Calls back at that time, never at once, unless the returned function is called first. */
  at(at: number, callback: () => void): () => void {
    const appointment = { at, callback };
    const place = this.#placeAfter(at);
    this.#agenda.splice(place, 0, appointment);
    if (at <= this.now()) this.#activity.start(() => Promise.resolve().then(() => this.#keepDue()));
    else if (place === 0) this.#setAlarm();
    return () => {
      const index = this.#agenda.lastIndexOf(appointment, this.#placeAfter(at));
      if (index >= 0) this.#agenda.splice(index, 1);
    };
  }

  async settle(): Promise<void> {
    this.emit('recheck');
    await this.#activity.quiet();
  }

  /** Time stands still while anything works, and jumps to the next appointment when nothing does. */
  advance(destinationFrom: (now: number) => number, asOutage: boolean): Promise<void> {
    const advanced = this.#advancing.then(async () => {
      const destination = destinationFrom(this.now());
      this.#set({ time: this.now() });
      this.destination = destination;
      try {
        this.#keepDue();
        await this.settle();
        while (this.now() < destination && !this.#stopped) {
          const next = asOutage ? destination : Math.min(this.#agenda[0]?.at ?? destination, destination);
          this.#set({ time: Math.max(next, this.now()) });
          this.#keepDue();
          await this.#activity.quiet();
        }
      } finally {
        this.destination = undefined;
        if (this.flows) this.#set({ time: this.now(), since: Date.now() });
      }
    });
    this.#advancing = advanced.catch(() => undefined);
    return advanced;
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#alarm);
  }

  #set(reading: Reading): void {
    this.#reading = reading;
    this.#setAlarm();
    this.emit('set');
  }

  #keepDue(): void {
    const now = this.now();
    while (!this.#stopped && this.#agenda[0] && this.#agenda[0].at <= now) this.#agenda.shift()?.callback();
    this.#setAlarm();
  }

  #setAlarm(): void {
    clearTimeout(this.#alarm);
    const next = this.#agenda[0];
    if (!next || this.#reading.since === undefined || this.#stopped) return;
    this.#alarm = setTimeout(() => this.#keepDue(), Math.max(0, Math.min(next.at - this.now(), LONGEST_REAL_WAIT)));
  }

  #placeAfter(at: number): number {
    let [low, high] = [0, this.#agenda.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#agenda[middle]!.at <= at) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
