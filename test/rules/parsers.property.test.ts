import * as ensue from 'ensue';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileRuntimeRule, parseOverrides } from '../../shared/rules/runtime-rule.js';
import { parseRetention } from '../../shared/rules/settings.js';
import { appWith, specOf } from './apps.js';

const RUNS = { seed: 20_300_101, numRuns: 1500 };
const fn = () => 1;

// JSON writes -0 as 0, which changes no meaning.
expect.addEqualityTesters([(a, b) => (a === 0 && b === 0 ? true : undefined)]);

const junk = fc.oneof(
  fc.anything({ maxDepth: 2, withBigInt: true, withDate: true, withMap: true, withNullPrototype: true }),
  fc.constantFrom(
    fn,
    Symbol(),
    '__proto__',
    '\u001b[2J\n',
    '\ud800',
    -0,
    [undefined],
    { toString: 1 },
    { toJSON() {} },
  ),
);
/** Mostly right, so that the checks behind the first are reached too. */
const mostly = (right) => fc.oneof({ weight: 12, arbitrary: right }, { weight: 1, arbitrary: junk });
const pick = (...values) => mostly(fc.constantFrom(...values));
const some = (fields, requiredKeys: string[] = []) =>
  mostly(
    fc
      .tuple(
        fc.record(fields),
        fc.subarray(Object.keys(fields), { maxLength: Math.min(4, Object.keys(fields).length) }),
      )
      .map(([all, kept]) => Object.fromEntries([...requiredKeys, ...kept].map((name) => [name, all[name]]))),
  );

const duration = pick('1s', '90s', '2m', ensue.seconds(5), 'PT1M', '0s');
const retry = some({ attempts: pick(1, 100), delay: duration, maxDelay: duration, backoff: pick('fixed') });
const limits = {
  rateLimit: some({ perMinute: pick(0.5, 60), burst: pick(2) }, ['perMinute']),
  concurrency: pick(1, { limit: 3 }, { limit: 3, per: fn }),
};
const action = pick(...'abcdef');
const { perform } = fc.letrec((tie) => ({
  perform: fc.oneof(
    { maxDepth: 2 },
    action,
    some({ action, name: fc.string(), timeout: duration, retry }, ['action']),
    fc.dictionary(fc.constantFrom('sequence', 'parallel'), mostly(fc.array(tie('perform'), { maxLength: 3 })), {
      minKeys: 1,
      maxKeys: 1,
    }),
  ),
}));
const common = {
  ...limits,
  perform,
  retry,
  timezone: pick('UTC', 'Europe/London'),
  timeout: duration,
  expiresAfter: duration,
  grace: duration,
  deadLetter: pick(false),
  priority: pick(0, -5),
  window: some({ from: pick('09:00'), to: pick('17:00'), days: pick(['mon']), timezone: pick('UTC') }, ['from', 'to']),
  state: pick('paused'),
  name: pick('n'),
  metadata: pick({ a: 1 }),
};
const timed = { ...common, payload: mostly(fc.jsonValue({ maxDepth: 2 })), overlap: pick('queue'), after: pick([]) };
const recurring = { ...timed, catchUp: pick('all'), immediate: pick(true, '1m') };
const onEvent = {
  ...common,
  ...{ when: pick(fn), at: pick(fn), key: pick(fn), runIf: pick(fn), on: pick({}), logger: pick(console) },
  ...{ offset: duration, maxWait: duration, onRepeat: pick('replace'), cancelOn: pick('y', [{ event: 'y', key: fn }]) },
};
const schedule = pick('@daily', '*/5 * * * *', { every: 5, unit: 'minute' });
const instant = pick(0, '2030-01-01T00:00Z', '2030-01-01 00:00');
const retention = some({ events: pick('forever'), succeeded: duration, failed: duration });

const call = (trigger, ...parts) => fc.tuple(...parts).map((args) => trigger(...args));
const declaration = fc.oneof(
  call(ensue.onEvent, pick('x', ensue.defineEvent('x')), some(onEvent, ['perform', 'key'])),
  call(ensue.every, duration, some({ ...recurring, at: pick('09:00') }, ['perform'])),
  call(ensue.everyFriday, some({ ...recurring, at: pick('09:00') }, ['perform'])),
  call(ensue.cron, schedule, some(recurring, ['perform'])),
  call(ensue.once, instant, some(timed, ['perform'])),
  call(ensue.manual, some(timed, ['perform'])),
);

/** Each input gives plain data or a one-line RuleError, and both happen often. */
function check(inputs, parse) {
  const seen = { accepted: 0, refused: 0 };
  const property = fc.property(inputs, (input) => {
    let result;
    try {
      result = parse(input);
    } catch (error) {
      if (!(error instanceof ensue.RuleError)) throw error;
      expect(error.message).not.toMatch(/\p{Cc}/u);
      seen.refused++;
      return;
    }
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    result.steps?.forEach(({ dependsOn }, index) => expect(Math.max(...dependsOn)).toBeLessThan(index));
    seen.accepted++;
  });
  fc.assert(property, RUNS);
  expect(Math.min(seen.accepted, seen.refused)).toBeGreaterThan(RUNS.numRuns / 10);
}

describe('any input gives a result or a clear refusal', () => {
  const app = appWith({}, { actions: Object.fromEntries([...'abcdef'].map((name) => [name, {}])) });

  it('as a rule in code', () => check(declaration, (rule) => specOf(rule)));

  it('as a rule made at run time', () => {
    const definition = fc.oneof(
      some({ ...recurring, schedule }, ['perform', 'schedule']),
      some({ ...timed, runAt: instant }, ['perform', 'runAt']),
    );
    check(fc.tuple(pick('id'), definition), ([id, body]) => compileRuntimeRule(id, body, app));
  });

  it('as settings', () => {
    const numbers = { maxConcurrentJobs: pick(5), maxHistory: pick(5), timeout: duration, maxTimeout: duration };
    const settings = some({
      ...numbers,
      retry,
      retention,
      timezone: common.timezone,
      actions: some({ a: some(limits) }),
    });
    check(settings, (input) => appWith({}, input).settings);
  });

  it('as overrides', () => {
    check(some({ ...limits, state: pick('paused', null), priority: common.priority }), (patch) =>
      parseOverrides('r', patch),
    );
  });

  it('as a retention', () => check(retention, (input) => parseRetention(input, app.settings.retention)));
});
