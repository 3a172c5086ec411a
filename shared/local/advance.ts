// Moves a clock forward from one due time to the next, and lets all that is due finish at each.
import { EnsueError } from '../api/problem.js';
import { quote } from '../text/quote.js';
import { addDuration, parseDuration } from '../time/duration.js';
import type { IndexTimers } from './index-timers.js';
import type { MovableClock } from './movable-clock.js';

/** Times in an index are microseconds in a safe integer, which last until 2255. */
export const LATEST_TIME = Date.UTC(2200, 0);
/** A flowing clock runs on during an advance. What that makes due is awaited too, but not without end. */
const MOST_DRIFT_MS = 2000;

export type Advance = (by: string, options: { asOutage: boolean }) => Promise<void>;

export interface AdvanceOptions {
  clock: MovableClock;
  timers: IndexTimers;
  /** Days and months are counted in it. */
  zone: string;
  /** Does the background work that real time would have left room for. */
  settle(): Promise<void>;
}

async function runThrough({ clock, timers }: AdvanceOptions, end: () => number): Promise<void> {
  for (;;) {
    const reached = Math.min(clock.now(), end());
    await timers.runUntil(reached);
    const next = timers.nextStop(reached);
    if (next > end()) return;
    await clock.moveTo(next);
  }
}

async function advance(options: AdvanceOptions, by: string, asOutage: boolean): Promise<void> {
  const { clock, timers, zone, settle } = options;
  const target = addDuration(clock.now(), parseDuration(by), zone);
  if (!(target <= LATEST_TIME)) {
    throw new EnsueError(400, `Field "by" is too long: ${quote(by)} would take the clock past the year 2200.`);
  }
  const began = performance.now();
  const drift = (): number => (clock.flows ? Math.floor(performance.now() - began) : 0);
  const end = (): number => target + Math.min(drift(), MOST_DRIFT_MS);
  try {
    if (asOutage) await clock.moveTo(target);
    await runThrough(options, end);
    await clock.moveTo(target + drift());
    await settle();
    // A telemetry handler may have emitted an event.
    await runThrough(options, end);
  } finally {
    if (clock.flows) timers.flow();
    else timers.hold();
  }
}

/** Calls take turns, and each counts from where the last one ended. */
export function openAdvance(options: AdvanceOptions): Advance {
  let last: Promise<unknown> = Promise.resolve();
  return (by, { asOutage }) => {
    const turn = last.then(() => advance(options, by, asOutage));
    last = turn.catch(() => {});
    return turn;
  };
}
