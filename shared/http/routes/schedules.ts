import { describeSchedule } from '../../time/describe.js';
import { parseInstant } from '../../time/instant.js';
import { nextRuns } from '../../time/occurrences.js';
import { parseSchedule, type ScheduleInput } from '../../time/schedule.js';
import { parseZone } from '../../time/zone.js';
import * as answers from '../answers.js';
import * as requests from '../requests.js';
import { route, type Route } from '../route.js';
import { readTimeField } from '../time-input.js';

export const scheduleRoutes: Route[] = [
  route({
    name: 'previewSchedule',
    method: 'POST',
    path: '/v1/schedules/preview',
    scope: 'read',
    summary: "Give a schedule's next occurrences and its meaning in English",
    body: requests.preview,
    answer: answers.preview,
    handle({ body }, { admin }) {
      const schedule = body.schedule as ScheduleInput;
      readTimeField('schedule', () => parseSchedule(schedule));
      const zone = body.timezone === undefined ? undefined : readTimeField('timezone', () => parseZone(body.timezone));
      const from = body.from === undefined ? admin.now() : readTimeField('from', () => parseInstant(body.from, zone));
      const next = nextRuns(schedule, { timezone: zone, from: new Date(from), count: body.count });
      return { next: next.map((date) => date.toISOString()), description: describeSchedule(schedule) };
    },
  }),
];
