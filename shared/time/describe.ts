import cronstrue from 'cronstrue';
import { parseSchedule, type ScheduleInput } from './schedule.js';

/** A schedule in plain English. */
export function describeSchedule(input: ScheduleInput): string {
  const schedule = parseSchedule(input);
  if (schedule.kind === 'interval') return `Every ${schedule.every} ${schedule.unit}${schedule.every === 1 ? '' : 's'}`;
  const aws = /^cron\((.*)\)$/.exec(schedule.expression)?.[1];
  const options = { use24HourTimeFormat: true, dayOfWeekStartIndexZero: aws === undefined };
  return cronstrue.toString(aws === undefined ? schedule.expression : `0 ${aws}`, options);
}
