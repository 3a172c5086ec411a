import { quote } from '../text/quote.js';
import { monthOf, startOfMonth } from './calendar.js';
import { approximateMs, formatDuration, parseDuration, type Duration, type DurationInput } from './duration.js';
import { TimeError } from './error.js';
import { nearestInstant, type Direction } from './search.js';
import { formatTimeOfDay, parseTimeOfDay } from './time-of-day.js';
import { DAY, HOUR, MINUTE, SECOND } from './units.js';
import { toInstant } from './wall-time.js';

const ELAPSED = { hour: HOUR, minute: MINUTE, second: SECOND, millisecond: 1 };
type ElapsedUnit = keyof typeof ELAPSED;

/**
 * What an interval is counted in.
 * @inline
 */
export type IntervalUnit = ElapsedUnit | 'day' | 'week' | 'month';

/**
 * A grid of equal steps, in the largest unit that divides them.
 * @inline
 */
export interface IntervalSchedule {
  kind: 'interval';
  every: number;
  unit: IntervalUnit;
  /** The time of day from which the grid is counted. Absent for midnight. */
  at?: string;
}

/** Monday 2024-01-01, as a wall time. Every grid is counted from it, so that no deploy shifts one. */
const ORIGIN = 1_704_067_200_000;

function inLargestUnit({ months, days, ms }: Duration): { every: number; unit: IntervalUnit } {
  if (months > 0) return { every: months, unit: 'month' };
  if (days > 0) return days % 7 === 0 ? { every: days / 7, unit: 'week' } : { every: days, unit: 'day' };
  const unit = (Object.keys(ELAPSED) as ElapsedUnit[]).find((name) => ms % ELAPSED[name] === 0)!;
  return { every: ms / ELAPSED[unit], unit };
}

/** The schedule of `every(duration, { at })`. */
export function intervalSchedule(input: DurationInput, at?: unknown): IntervalSchedule {
  const duration = parseDuration(input);
  const shown = quote(formatDuration(duration));
  if (approximateMs(duration) < SECOND)
    throw new TimeError(`an interval must be at least one second, but is ${shown}.`);
  if ([duration.months, duration.days, duration.ms].filter(Boolean).length > 1) {
    throw new TimeError(
      `the interval ${shown} mixes units that have no fixed ratio: use only months, only days and weeks, ` +
        'or only hours and shorter, as in "36h".',
    );
  }
  const time = at === undefined ? 0 : parseTimeOfDay(at);
  return { kind: 'interval', ...inLargestUnit(duration), ...(time > 0 && { at: formatTimeOfDay(time) }) };
}

function onGrid(origin: number, step: number, from: number, direction: Direction): number {
  return origin + (direction > 0 ? Math.ceil : Math.floor)((from - origin) / step) * step;
}

function onMonthGrid(step: number, time: number, wall: number, direction: Direction): number {
  const month = monthOf(wall - time);
  const isPassed = direction > 0 && startOfMonth(month) + time < wall;
  return startOfMonth(onGrid(monthOf(ORIGIN), step, month + (isPassed ? 1 : 0), direction)) + time;
}

/** The nearest point of the grid, `from` itself included. */
export function nearestOnGrid(
  { every, unit, at }: IntervalSchedule,
  zone: string,
  from: number,
  direction: Direction,
): number | undefined {
  const time = at === undefined ? 0 : parseTimeOfDay(at);
  if (unit !== 'month' && unit !== 'week' && unit !== 'day') {
    return onGrid(toInstant(ORIGIN + time, zone), every * ELAPSED[unit], from, direction);
  }
  const nearest = (wall: number): number =>
    unit === 'month'
      ? onMonthGrid(every, time, wall, direction)
      : onGrid(ORIGIN + time, every * (unit === 'week' ? 7 : 1) * DAY, wall, direction);
  return nearestInstant({ nearest, onceEach: true }, zone, from, direction);
}
