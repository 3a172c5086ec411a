import { CronExpressionParser } from 'cron-parser';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeSchedule } from '../../shared/time/describe.js';
import { formatDuration, parseDuration } from '../../shared/time/duration.js';
import { TimeError } from '../../shared/time/error.js';
import { parseInstant } from '../../shared/time/instant.js';
import { nextRuns, previousRun } from '../../shared/time/occurrences.js';
import { formatSchedule, parseSchedule } from '../../shared/time/schedule.js';
import { parseWindow } from '../../shared/time/window.js';
import { parseZone } from '../../shared/time/zone.js';

const from = new Date('2027-01-01T00:00Z');
const oneOf = (words) => fc.constantFrom(...words.split(' '));
const join = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const fields = (...parts) => fc.tuple(...parts).map((texts) => texts.join(' '));
const counts = fc.oneof(fc.nat(70), fc.nat(70), fc.double(), fc.constant('9'.repeat(400)));
const junk = fc.oneof(
  fc.anything({ withBigInt: true, withDate: true, withNullPrototype: true }),
  oneOf('1 1s * , P / @at_ \u001b').map((text) => text.repeat(200_000)),
);

/** Each input is read, and passes the check, or is refused with a TimeError that is safe to print. */
function readsOrRefuses(parse, inputs, check) {
  let read = 0;
  const property = fc.property(fc.oneof({ arbitrary: inputs, weight: 5 }, junk), (input) => {
    let value;
    try {
      value = parse(input);
    } catch (error) {
      expect(error).toBeInstanceOf(TimeError);
      expect(error.message).toMatch(/^\P{Cc}{1,500}$/u);
      return;
    }
    read++;
    check(value, input);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(read).toBeGreaterThan(100);
}

test('any schedule that is accepted can be stored, walked both ways and described', () => {
  const noise = fc.string({ unit: oneOf('* ? , - / # L W 0 1 2 7 31 60 MON'), maxLength: 4 });
  const field = (words) => fc.oneof({ arbitrary: oneOf(words), weight: 12 }, noise);
  const [time, day] = [field('* 0 */7 1-5 3,3 5/6 9-2 */1 1-5/2,9 *,4'), field('* ? ? 31 l 1,L */2 30 1-9/3,L 20-5')];
  const [month, weekday] = [field('* 2 feb-april */5 NOV-2'), field('* ? ? 7 1#5 6L sun-sat 2,3#1 L 0-7/7')];
  const schedules = fc.oneof(
    fields(time, time, day, month, weekday),
    fields(time, time, time, day, month, weekday),
    join(fc.constant('cron('), fields(time, time, day, month, weekday, field('* 2020 2028-2199/4')), fc.constant(')')),
    join(fc.constant('@every_'), counts, oneOf('_seconds _hours _dayOfMonth _months _dayOfWeek')),
    fc.record({ every: counts, unit: oneOf('second hours day week month constructor') }),
  );
  readsOrRefuses(parseSchedule, schedules, (schedule) => {
    expect(parseSchedule(formatSchedule(JSON.parse(JSON.stringify(schedule))))).toStrictEqual(schedule);
    expect(describeSchedule(schedule)).not.toMatch(/undefined|NaN|null|%s/);
    const [first, second] = nextRuns(schedule, { from, count: 2 });
    if (!first) expect(formatSchedule(schedule)).toMatch(/^cron\(/);
    if (second) expect(previousRun(schedule, { from: second })).toEqual(first);
  });
});

test("in UTC, runs agree with cron-parser's own walk", () => {
  const time = oneOf('* 0 */7 1-5 5/6 2,9-20/4');
  const [day, month, weekday] = ['* ? 13 L 1,L */9', '* 2 FEB-APR */5', '* ? 7 1#5 6L 1-5 1/2'].map(oneOf);
  const property = fc.property(fields(time, time, time, day, month, weekday), fc.nat(1e9), (expression, seconds) => {
    const currentDate = new Date(from.getTime() + seconds * 1000);
    const expected = CronExpressionParser.parse(expression, { tz: 'UTC', currentDate }).take(3);
    expect(nextRuns(expression, { from: currentDate, count: 3 })).toEqual(expected.map((run) => run.toDate()));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('any duration that is accepted is whole and reads back from its text', () => {
  const term = join(counts, oneOf('ms s m h d w mo y M x'));
  const durations = fc.oneof(term, join(oneOf('- + P PT'), term), join(term, term));
  readsOrRefuses(parseDuration, durations, (duration) => {
    expect(Object.values(duration).every(Number.isSafeInteger)).toBe(true);
    expect(parseDuration(formatDuration(duration))).toEqual(duration);
  });
});

test('any instant that is accepted is a real date, and the one that Date reads', () => {
  const upTo = (max) => fc.nat(max).map((value) => String(value).padStart(2, '0'));
  const texts = fc
    .tuple(oneOf('0001 1970 2027 2028 9999'), upTo(13), upTo(32), upTo(25), upTo(61), oneOf('Z +05:30 -11:00 +99:00'))
    .map(([year, month, day, hour, minute, offset]) => `${year}-${month}-${day}T${hour}:${minute}${offset}`);
  readsOrRefuses(parseInstant, fc.oneof(texts, fc.double()), (instant, input) => {
    expect(new Date(instant).toISOString()).toMatch(/^\d{4}-/);
    if (typeof input === 'string') expect(instant).toBe(Date.parse(input));
  });
});

test('any zone that is accepted can run a schedule', () => {
  readsOrRefuses(parseZone, fc.constantFrom(...Intl.supportedValuesOf('timeZone')), (timezone) => {
    expect(nextRuns('@daily', { timezone, from, count: 1 })[0] - from).toBeLessThanOrEqual(86_400_000);
  });
});

test('any window that is accepted has a length', () => {
  const time = join(fc.nat(25), oneOf(':00 :30 :61 am pm'));
  readsOrRefuses(parseWindow, fc.record({ from: time, to: time }), (window) => expect(window.from).not.toBe(window.to));
});
