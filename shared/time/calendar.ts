// A wall time is what a clock on the wall shows, held as the epoch milliseconds of the same reading in UTC.
// It has no clock changes, so plain arithmetic works on it.
import { DAY } from './units.js';

export const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'] as const;

/** 1 for Monday to 7 for Sunday, from a full or three-letter name in any case. */
export function weekdayNamed(name: string): number | undefined {
  const lower = name.toLowerCase();
  return WEEKDAYS.findIndex((full) => lower === full || lower === full.slice(0, 3)) + 1 || undefined;
}

/** 1 for Monday to 7 for Sunday. */
export function weekdayOf(wall: number): number {
  return new Date(wall).getUTCDay() || 7;
}

export function startOfDay(wall: number): number {
  return Math.floor(wall / DAY) * DAY;
}

/** Months since January 1970. */
export function monthOf(wall: number): number {
  const date = new Date(wall);
  return (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
}

export function startOfMonth(month: number): number {
  return Date.UTC(1970, month);
}

export function daysInMonth(month: number): number {
  return (startOfMonth(month + 1) - startOfMonth(month)) / DAY;
}

/** A day that the other month lacks becomes its last day. */
export function addMonths(wall: number, count: number): number {
  const month = monthOf(wall);
  const midnight = startOfDay(wall);
  const daysIn = Math.min((midnight - startOfMonth(month)) / DAY, daysInMonth(month + count) - 1);
  return startOfMonth(month + count) + daysIn * DAY + (wall - midnight);
}
