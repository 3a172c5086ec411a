import { daysInMonth, monthOf, startOfDay, startOfMonth } from './calendar.js';
import { matchingDays } from './cron-days.js';
import { readCron, type Cron } from './cron-expression.js';
import { memo } from './memo.js';
import type { Direction, WallTimes } from './search.js';
import { splitTimeOfDay } from './time-of-day.js';
import { DAY, HOUR, MINUTE, SECOND } from './units.js';

/** The nearest of some ascending values, `from` itself included. */
function nearestOf(values: number[], from: number, direction: Direction): number | undefined {
  return direction > 0 ? values.find((value) => value >= from) : values.findLast((value) => value <= from);
}

/** The nearest time within one day, as milliseconds since midnight. `from` is a whole second. */
function nearestTime({ hours, minutes, seconds }: Cron, from: number, direction: Direction): number | undefined {
  const [hour, minute, second] = splitTimeOfDay(from);
  const edge = (values: number[]): number => values.at(direction > 0 ? 0 : -1)!;
  if (hours.includes(hour)) {
    const nearSecond = minutes.includes(minute) ? nearestOf(seconds, second, direction) : undefined;
    if (nearSecond !== undefined) return hour * HOUR + minute * MINUTE + nearSecond * SECOND;
    const nearMinute = nearestOf(minutes, minute + direction, direction);
    if (nearMinute !== undefined) return hour * HOUR + nearMinute * MINUTE + edge(seconds) * SECOND;
  }
  const nearHour = nearestOf(hours, hour + direction, direction);
  return nearHour === undefined ? undefined : nearHour * HOUR + edge(minutes) * MINUTE + edge(seconds) * SECOND;
}

/** Gives the nearest midnight of a matching day, `midnight` itself included. */
function dayFinder(cron: Cron): (midnight: number, direction: Direction) => number | undefined {
  const daysOf = matchingDays(cron);
  const [firstYear, lastYear] = [cron.years?.[0] ?? 1969, cron.years?.at(-1) ?? 10_000];
  return (midnight, direction) => {
    for (let month = monthOf(midnight); ; month += direction) {
      const years = Math.floor(month / 12);
      const year = 1970 + years;
      if (direction > 0 ? year > lastYear : year < firstYear) return undefined;
      if (!cron.months.includes(month - years * 12 + 1) || cron.years?.includes(year) === false) continue;
      const start = startOfMonth(month);
      const day = nearestOf(daysOf(month), (midnight - start) / DAY + 1, direction);
      if (day !== undefined) return start + (day - 1) * DAY;
    }
  };
}

/** The wall times of a cron expression. */
export const cronTimes = memo(1000, (expression: string): WallTimes => {
  const cron = readCron(expression);
  const nearestDay = dayFinder(cron);
  return {
    onceEach: !cron.followsRealTime,
    nearest(wall, direction) {
      const from = (direction > 0 ? Math.ceil : Math.floor)(wall / SECOND) * SECOND;
      const today = startOfDay(from);
      const timeToday = nearestTime(cron, from - today, direction);
      const day = nearestDay(timeToday === undefined ? today + direction * DAY : today, direction);
      if (day === undefined) return undefined;
      return day + (day === today ? timeToday! : nearestTime(cron, direction > 0 ? 0 : DAY - SECOND, direction)!);
    },
  };
});

/** Whether any date has the expression's day, month and year. */
export function canFire(expression: string): boolean {
  const { monthDays, months, weekdays, years } = readCron(expression);
  if (years) return cronTimes(expression).nearest(0, 1) !== undefined;
  // In some year, each month has a fifth of each weekday, and February has 29 days.
  if (weekdays || !monthDays || monthDays.last) return true;
  const leapJanuary = (1972 - 1970) * 12;
  return months.some((month) => monthDays.numbers[0]! <= daysInMonth(leapJanuary + month - 1));
}
