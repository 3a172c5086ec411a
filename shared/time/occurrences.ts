import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import { cronTimes } from './cron-times.js';
import { TimeError } from './error.js';
import { parseInstant, type InstantInput } from './instant.js';
import { nearestOnGrid } from './interval.js';
import { refuseUnknownKeys } from './known-keys.js';
import { parseSchedule, type Schedule, type ScheduleInput } from './schedule.js';
import { nearestInstant, type Direction } from './search.js';
import { LAST_INSTANT } from './units.js';
import { parseZone } from './zone.js';

/** Where and from when to look for a run. */
export interface PreviousRunOptions {
  /**
   * The IANA zone in which the schedule is read.
   * @default 'UTC'
   */
  timezone?: string;
  /**
   * The instant to look from, which is itself left out. Text with no offset is read in `timezone`, if that is set.
   * @default now
   */
  from?: InstantInput;
}

/** Where and from when to look for runs, and for how many. */
export interface NextRunsOptions extends PreviousRunOptions {
  /**
   * From 1 to 1,000.
   * @default 5
   */
  count?: number;
}

const MOST_RUNS = 1000;

function nearest(schedule: Schedule, zone: string, from: number, direction: Direction): number | undefined {
  if (Number.isNaN(from)) throw new TimeError('NaN is not an instant.');
  if (direction > 0 ? from > LAST_INSTANT : from < 0) return undefined;
  const start = Math.min(Math.max(from, 0), LAST_INSTANT);
  const found =
    schedule.kind === 'cron'
      ? nearestInstant(cronTimes(schedule.expression), zone, start, direction)
      : nearestOnGrid(schedule, zone, start, direction);
  return found !== undefined && found >= 0 && found <= LAST_INSTANT ? found : undefined;
}

/** The first occurrence strictly after an instant, if there is one. */
export function nextOccurrence(schedule: Schedule, zone: string, after: number): number | undefined {
  return nearest(schedule, zone, Math.floor(after) + 1, 1);
}

/** The last occurrence strictly before an instant, if there is one. */
export function previousOccurrence(schedule: Schedule, zone: string, before: number): number | undefined {
  return nearest(schedule, zone, Math.ceil(before) - 1, -1);
}

function readOptions(options: unknown, known: string[], caller: string): { zone: string; from: number } {
  if (!isPlainObject(options) || options instanceof Date) {
    throw new TimeError(`${caller} takes its options as { ${known.join(', ')} }, but got ${quote(options)}.`);
  }
  refuseUnknownKeys(options, known, caller);
  const zone = options.timezone === undefined ? undefined : parseZone(options.timezone);
  return { zone: zone ?? 'UTC', from: options.from === undefined ? Date.now() : parseInstant(options.from, zone) };
}

/**
 * The next times at which a schedule fires, strictly after `from`. There are fewer than `count` if it ends.
 * @throws An error named `TimeError` for a bad schedule or option.
 */
export function nextRuns(schedule: ScheduleInput, options: NextRunsOptions = {}): Date[] {
  const parsed = parseSchedule(schedule);
  const { zone, from } = readOptions(options, ['timezone', 'from', 'count'], 'nextRuns');
  const { count = 5 } = options;
  if (!Number.isInteger(count) || count < 1 || count > MOST_RUNS) {
    throw new TimeError(`"count" must be a whole number from 1 to 1,000, but is ${quote(count)}.`);
  }
  const runs: Date[] = [];
  while (runs.length < count) {
    const next = nextOccurrence(parsed, zone, runs.at(-1)?.getTime() ?? from);
    if (next === undefined) break;
    runs.push(new Date(next));
  }
  return runs;
}

/**
 * The last time at which a schedule fired, strictly before `from`, or undefined if it never did.
 * @throws An error named `TimeError` for a bad schedule or option.
 */
export function previousRun(schedule: ScheduleInput, options: PreviousRunOptions = {}): Date | undefined {
  const parsed = parseSchedule(schedule);
  const { zone, from } = readOptions(options, ['timezone', 'from'], 'previousRun');
  const previous = previousOccurrence(parsed, zone, from);
  return previous === undefined ? undefined : new Date(previous);
}
