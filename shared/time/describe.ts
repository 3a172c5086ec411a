import cronstrue from 'cronstrue';
import { formatOrdinals, readCron, splitCron, type Weekdays } from './cron-expression.js';
import type { IntervalSchedule } from './interval.js';
import { parseSchedule, type ScheduleInput } from './schedule.js';

function describeInterval({ every, unit, at }: IntervalSchedule): string {
  const step = every === 1 ? `Every ${unit}` : `Every ${every} ${unit}s`;
  if (unit === 'month') return `${step} on the 1st at ${at ?? '00:00'}`;
  if (unit === 'week') return `${step} on Monday at ${at ?? '00:00'}`;
  if (unit === 'day') return `${step} at ${at ?? '00:00'}`;
  return at === undefined ? step : `${step}, counted from ${at}`;
}

/** A list, or a range if three or more values make one. */
function spellOut(values: number[]): string {
  const isRange = values.length > 2 && values.at(-1)! - values[0]! === values.length - 1;
  return isRange ? `${values[0]}-${values.at(-1)}` : values.join();
}

/** A step that does not divide its field starts again at the top, so "every 7 minutes" would be untrue. */
function withoutUnevenStep(text: string, values: number[], size: number): string {
  const steps = [...text.matchAll(/\/(\d+)/g)].map(([, step]) => Number(step));
  return steps.some((step) => size % step !== 0 || step === size) ? spellOut(values) : text;
}

function spellOutWeekdays(weekdays: Weekdays): string {
  return [spellOut(weekdays.every), ...formatOrdinals(weekdays)].filter(Boolean).join();
}

/** cronstrue reads only short names and counts weekdays its own way, so it is given the values that were read here. */
function describeCron(expression: string): string {
  const cron = readCron(expression);
  const [second, minute, hour] = splitCron(expression).fields;
  const plain = [
    withoutUnevenStep(second, cron.seconds, 60),
    withoutUnevenStep(minute, cron.minutes, 60),
    withoutUnevenStep(hour, cron.hours, 24),
    cron.monthDays ? [spellOut(cron.monthDays.numbers), cron.monthDays.last && 'L'].filter(Boolean).join() : '*',
    cron.months.length === 12 ? '*' : spellOut(cron.months),
    cron.weekdays ? spellOutWeekdays(cron.weekdays) : '*',
    cron.years ? spellOut(cron.years) : '*',
  ];
  const text = cronstrue.toString(plain.join(' '), { use24HourTimeFormat: true });
  const isDaily =
    /^At \d\d:/.test(text) && !cron.monthDays && !cron.weekdays && cron.months.length === 12 && !cron.years;
  return isDaily ? `Every day at ${text.slice('At '.length)}` : text;
}

/**
 * A schedule in plain English, such as "At 09:00, Monday through Friday". The wording is for people and may change.
 * @throws An error named `TimeError` for a bad schedule.
 */
export function describeSchedule(input: ScheduleInput): string {
  const schedule = parseSchedule(input);
  return schedule.kind === 'cron' ? describeCron(schedule.expression) : describeInterval(schedule);
}
