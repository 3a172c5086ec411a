import { quote } from '../text/quote.js';
import { TimeError } from './error.js';
import { HOUR, MINUTE, SECOND } from './units.js';

const TIME = /^(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)?(?:\s?([ap])\.?m\.?)?$/i;

/** Reads `'9:00'`, `'09:00:30'`, `'9:00 AM'` or `'9am'` as milliseconds since midnight. */
export function parseTimeOfDay(value: unknown): number {
  const [, hours, minutes, seconds, half] = (typeof value === 'string' && TIME.exec(value.trim())) || [];
  const hour = Number(hours);
  if (half ? hour >= 1 && hour <= 12 : minutes !== undefined && hour <= 23) {
    const hourOfDay = half ? (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
    return hourOfDay * HOUR + Number(minutes ?? 0) * MINUTE + Number(seconds ?? 0) * SECOND;
  }
  throw new TimeError(`${quote(value)} is not a time of day: expected text such as "09:00", "17:30:15" or "9:00 AM".`);
}

export function splitTimeOfDay(ms: number): [hour: number, minute: number, second: number] {
  return [Math.floor(ms / HOUR), Math.floor((ms % HOUR) / MINUTE), Math.floor((ms % MINUTE) / SECOND)];
}

/** `'09:00'`, with seconds only if there are any. */
export function formatTimeOfDay(ms: number): string {
  const parts = splitTimeOfDay(ms).slice(0, ms % MINUTE === 0 ? 2 : 3);
  return parts.map((part) => String(part).padStart(2, '0')).join(':');
}
