import { cron, hours, manual, onEvent, parallel, sequence, step } from 'ensue';
import { describe, expect, it } from 'vitest';
import { compileRuntimeRule, parseOverrides } from '../../shared/rules/runtime-rule.js';
import { appWith, refusal } from './apps.js';

const rules = { base: manual({ perform: 'a' }), reaction: onEvent('x', { perform: 'a' }) };
const settings = { timezone: 'Asia/Tokyo', retry: { attempts: 7 }, actions: { digest: {} } };
const app = appWith(rules, settings);
const daily = { schedule: '@daily', perform: 'a' };
const fn = () => true;

describe('a rule made at run time', () => {
  it('is, after a trip through JSON, the same as that rule in code', () => {
    const options = {
      perform: sequence('a', parallel(step('digest', { timeout: '5s' }), step('a', { name: 'again' }))),
      payload: { userId: 7 },
      expiresAfter: hours(1),
      window: { from: '09:00', to: '17:00', timezone: 'Europe/Paris' },
      rateLimit: { perMinute: 5 },
      after: ['base'],
    };
    const inCode = appWith({ ...rules, r: cron('@daily', options) }, settings).rules.get('r')!.spec;
    const sent = JSON.parse(JSON.stringify({ schedule: '@daily', ...options }));
    expect(compileRuntimeRule('r', sent, app)).toStrictEqual(inCode);
  });

  it('fires once with runAt', () => {
    expect(compileRuntimeRule('r', { runAt: '2030-01-01T00:00:00Z', perform: 'digest' }, app)).toMatchObject({
      trigger: { kind: 'once', at: Date.UTC(2030, 0) },
      ifPast: 'skip',
      retry: { attempts: 7 },
    });
  });

  it.each([
    [[], 'expected an object such as { schedule, perform }'],
    [{ perform: 'a' }, 'but got neither'],
    [{ ...daily, runAt: 0 }, 'but got both'],
    [{ run_at: 0, perform: 'a' }, 'unknown option "run_at". Did you mean "runAt"?'],
    [{ runAt: 'soon', perform: 'a' }, 'option "runAt": "soon" is not an instant'],
    [{ ...daily, schedule: '* *' }, 'is not a schedule'],
    [{ ...daily, perform: sequence('a', 'digets') }, 'but got "digets". Did you mean "digest"?'],
    [{ ...daily, perform: 'constructor' }, 'Declare it in the "actions" setting'],
    [{ ...daily, perform: {} }, '{ sequence: […] }'],
    [{ ...daily, timeout: '6m' }, 'expected at most "5m"'],
    [{ ...daily, after: ['nobody'] }, 'expected the id of a rule in the code'],
    [{ ...daily, after: ['reaction'] }, 'is an event rule'],
    [{ ...daily, offset: '1h' }, 'it is for event rules'],
  ])('is refused as %j', (definition, message) => {
    expect(refusal(() => compileRuntimeRule('r', definition, app))).toContain(message);
  });

  it.each([
    { runIf: fn },
    { runIf: 'p => true' },
    { on: {} },
    { logger: console },
    { concurrency: { limit: 1, per: 'userId' } },
    { rateLimit: { perMinute: 1, per: fn } },
    { window: { from: '9:00', to: '10:00', timezone: fn } },
    { perform: step('a', { runIf: fn }) },
  ])('cannot hold code, case %#', (options) => {
    expect(refusal(() => compileRuntimeRule('r', { ...daily, ...options }, app))).toContain('only a rule in code');
  });

  it('is refused for its id as a rule in code is', () => {
    expect(refusal(() => compileRuntimeRule('..', daily, app))).toContain('an id cannot be');
  });

  it('cannot overflow the stack by its depth', () => {
    const perform = JSON.parse(`${'{"parallel":['.repeat(50_000)}"a"${']}'.repeat(50_000)}`);
    expect(refusal(() => compileRuntimeRule('r', { ...daily, perform }, app))).toContain('nested more than 64 deep');
  });
});

describe('overrides', () => {
  it('are read, with null to remove one', () => {
    const patch = { state: 'paused', priority: null, rateLimit: { perMinute: 5 }, concurrency: { limit: 2 } };
    expect(parseOverrides('r', patch)).toStrictEqual({
      ...patch,
      rateLimit: { perMinute: 5, burst: 1 },
      concurrency: 2,
    });
    expect(parseOverrides('r', { concurrency: 3, priority: 0 })).toStrictEqual({ concurrency: 3, priority: 0 });
  });

  it.each([
    [{ timeout: '1s' }, 'unknown option "timeout". Expected "state", "priority", "rateLimit" or "concurrency".'],
    [{ state: 'pause' }, 'Did you mean "paused"?'],
    [{ concurrency: 0 }, 'Rule "r": option "concurrency": expected a whole number from 1 to 1,000, but got 0.'],
    [{ rateLimit: { perMinute: 1, per: 'id' } }, 'only a rule in code'],
    [null, 'expected an object'],
  ])('are refused as %j', (patch, message) => {
    expect(refusal(() => parseOverrides('r', patch))).toContain(message);
  });
});
