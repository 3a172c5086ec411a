import { CronExpressionParser } from 'cron-parser';
import { daysInMonth, startOfMonth, weekdayOf } from './calendar.js';
import { formatOrdinals, type Cron } from './cron-expression.js';
import { DAY } from './units.js';

/** cron-parser takes no list with a `#` or a repeated value, so each kind of day gets an expression of its own. */
function dayExpressions({ monthDays, weekdays }: Cron): string[] {
  const ofMonth = [monthDays?.numbers.join(), monthDays?.last && 'L'];
  const ofWeek = weekdays ? [weekdays.every.join(), ...formatOrdinals(weekdays)] : [];
  return [
    ...ofMonth.filter(Boolean).map((days) => `* * ${days} * *`),
    ...ofWeek.filter(Boolean).map((days) => `* * * * ${days}`),
  ];
}

/** Gives the days of a month, from 1, that match either day field. cron-parser judges them, and never sees a zone. */
export function matchingDays(cron: Cron): (month: number) => number[] {
  const expressions = dayExpressions(cron).map((text) => CronExpressionParser.parse(text, { tz: 'UTC' }));
  const matches = (wall: number): boolean =>
    expressions.length === 0 || expressions.some((expression) => expression.includesDate(new Date(wall)));

  // Months of one length that start on one weekday have the same answer, so there are only 28 to work out.
  const byShape = new Map<number, number[]>();
  return (month) => {
    const [start, length] = [startOfMonth(month), daysInMonth(month)];
    const shape = length * 7 + weekdayOf(start);
    let days = byShape.get(shape);
    if (!days) {
      days = Array.from({ length }, (_, i) => i + 1).filter((day) => matches(start + (day - 1) * DAY));
      byShape.set(shape, days);
    }
    return days;
  };
}
