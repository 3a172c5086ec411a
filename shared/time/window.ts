import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import { startOfDay, weekdayNamed, weekdayOf, WEEKDAYS } from './calendar.js';
import { TimeError } from './error.js';
import { refuseUnknownKeys } from './known-keys.js';
import { nearestInstant } from './search.js';
import { formatTimeOfDay, parseTimeOfDay } from './time-of-day.js';
import { DAY } from './units.js';

/** The wall times at which a job may start. It is stored, so its shape is part of the stored format. */
export interface Window {
  /** The days on which it opens, from 1 for Monday. Every day if absent. */
  days?: number[];
  /** Milliseconds since midnight. */
  from: number;
  /** Milliseconds since midnight, exclusive. On the next day if it is less than `from`. */
  to: number;
}

const shortName = (weekday: number): string => WEEKDAYS[weekday - 1]!.slice(0, 3);

function parseDay(name: unknown): number {
  const weekday = typeof name === 'string' ? weekdayNamed(name) : undefined;
  if (weekday !== undefined) return weekday;
  const names = [...WEEKDAYS.map((full) => full.slice(0, 3)), ...WEEKDAYS];
  const suggestion = typeof name === 'string' ? didYouMean(name, names) : '';
  throw new TimeError(`${quote(name)} is not a day: expected "mon" to "sun".${suggestion}`);
}

function parseDays(value: unknown): number[] {
  if (!Array.isArray(value) || value.length === 0) {
    throw new TimeError(`"days" must list at least one day, as in ["mon", "tue"], but is ${quote(value)}.`);
  }
  return [...new Set(Array.from(value, parseDay))].sort();
}

/** Reads `{ days?, from, to }`. A `timezone` beside them is left to the caller. */
export function parseWindow(value: unknown): Window {
  if (isPlainObject(value)) refuseUnknownKeys(value, ['days', 'from', 'to', 'timezone'], 'a window');
  if (!isPlainObject(value) || value.from === undefined || value.to === undefined) {
    throw new TimeError(
      `${quote(value)} is not a window: it needs "from" and "to", as in { from: "09:00", to: "17:00" }.`,
    );
  }
  const from = parseTimeOfDay(value.from);
  const to = value.to === '24:00' || value.to === '24:00:00' ? DAY : parseTimeOfDay(value.to);
  if (from === to) {
    throw new TimeError(
      `"from" and "to" are both ${quote(value.from)}. For a whole day, write from "00:00" to "24:00".`,
    );
  }
  return value.days === undefined ? { from, to } : { days: parseDays(value.days), from, to };
}

/** What `parseWindow` reads back. */
export function formatWindow({ days, from, to }: Window): { days?: string[]; from: string; to: string } {
  return { ...(days && { days: days.map(shortName) }), from: formatTimeOfDay(from), to: formatTimeOfDay(to) };
}

function nextWallInside({ days, from, to }: Window, wall: number): number {
  // Yesterday's opening may still last.
  for (let midnight = startOfDay(wall) - DAY; ; midnight += DAY) {
    const closes = midnight + to + (to < from ? DAY : 0);
    if (wall < closes && (!days || days.includes(weekdayOf(midnight)))) return Math.max(wall, midnight + from);
  }
}

/** The first instant, from `at` on, at which the zone's clock shows a time inside the window. */
export function nextOpening(window: Window, zone: string, at: number): number {
  return nearestInstant({ nearest: (wall) => nextWallInside(window, wall), onceEach: false }, zone, at, 1)!;
}
