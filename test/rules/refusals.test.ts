import * as ensue from 'ensue';
import { describe, expect, it } from 'vitest';
import { refusal, specOf } from './apps.js';

const { cron, days, defineEvent, every, everyMonday, manual, once, onEvent } = ensue as any;
const perform = 'a';
const key = (p) => p.id;
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
const cyclic: any = {};
cyclic.self = cyclic;

const ofEventRule = (options) => refusal(() => specOf(onEvent('x', { perform, ...options })));
const ofCronRule = (options) => refusal(() => specOf(cron('@daily', { perform, ...options })));

describe('a bad rule', () => {
  it('is refused with the rule, the option, the value and what is expected', () => {
    expect(ofEventRule({ retry: { attempts: 0 } })).toBe(
      'Rule "r": option "retry.attempts": expected a whole number from 1 to 100, but got 0.',
    );
    expect(ofEventRule({ ofset: '1h' })).toBe('Rule "r": unknown option "ofset". Did you mean "offset"?');
  });

  it.each([
    [{ retry: { attempt: 1 } }, 'unknown option "retry.attempt". Did you mean "attempts"?'],
    [{ rateLimit: { perSecond: 1 } }, 'unknown option "rateLimit.perSecond". Expected "perMinute", "burst" or "per".'],
    [{ concurrency: { max: 1 } }, 'unknown option "concurrency.max"'],
    [{ window: { from: '9:00', to: '10:00', timeZone: 'UTC' } }, '"window.timeZone". Did you mean "timezone"?'],
    [{ on: { 'job.suceeded': key } }, 'Did you mean "job.succeeded"?'],
    [{ key, cancelOn: [{ event: 'y', kye: key }] }, 'unknown option "cancelOn[0].kye". Did you mean "key"?'],
    [{ constructor: 1 }, 'unknown option "constructor"'],
    [JSON.parse('{"__proto__":1}'), 'unknown option "__proto__"'],
    [{ offset: 5 }, 'option "offset": 5 is not a duration: it needs a unit'],
    [{ offset: days(-4000) }, 'expected a duration of at most 10 years either way, but got "-4000d"'],
    [{ timeout: '0s' }, 'option "timeout": expected a duration above zero'],
    [{ timeout: '25d' }, 'at most 24 days'],
    [{ grace: '-1s' }, 'option "grace": expected a duration from zero'],
    [{ expiresAfter: '0s' }, 'option "expiresAfter": expected a duration above zero'],
    [{ retry: 3 }, 'option "retry": expected an object such as { attempts: 5 }, but got 3'],
    [{ retry: { attempts: 101 } }, 'from 1 to 100, but got 101'],
    [{ retry: { backoff: 'exponental' } }, 'Did you mean "exponential"?'],
    [{ timezone: 'Europe/Pariss' }, 'option "timezone": "Europe/Pariss" is not a time zone'],
    [{ priority: 1.5 }, 'option "priority": expected a whole number from -1,000,000 to 1,000,000, but got 1.5'],
    [{ priority: null }, 'but got null'],
    [{ concurrency: 1001 }, 'option "concurrency": expected a whole number from 1 to 1,000, but got 1001'],
    [{ concurrency: { per: key } }, 'option "concurrency.limit": expected a whole number from 1 to 1,000'],
    [{ rateLimit: {} }, 'option "rateLimit.perMinute": expected a number from 0.00001 to 1,000,000,000'],
    [{ rateLimit: { perMinute: NaN } }, 'but got NaN'],
    [{ rateLimit: { perMinute: 1, burst: 0 } }, 'option "rateLimit.burst"'],
    [{ rateLimit: { perMinute: 1, per: 'id' } }, 'option "rateLimit.per": expected a function, but got "id"'],
    [{ deadLetter: 'no' }, 'expected true or false, but got "no"'],
    [{ state: 'off' }, 'expected "active", "paused" or "disabled", but got "off"'],
    [{ window: { from: '9:00' } }, 'option "window": '],
    [{ window: { from: '9:00', to: '10:00', timezone: 'Mars' } }, 'option "window.timezone": "Mars"'],
    [{ logger: { debug: key, info: key, error: key } }, 'it has no "warn"'],
    [{ name: 'n'.repeat(257) }, 'option "name": expected text of at most 256 characters'],
    [{ metadata: [] }, 'option "metadata": expected an object'],
    [{ metadata: { a: key } }, 'option "metadata.a": expected a JSON value, but got a function'],
    [{ metadata: { a: 'x'.repeat(32 * 1024) } }, 'option "metadata": expected at most 32 KB'],
    [{ when: async () => false }, 'option "when": expected a function that answers at once'],
    [{ concurrency: { limit: 1, per: async () => 1 } }, 'option "concurrency.per": expected a function that answers'],
    [{ rateLimit: { perMinute: 1, per: async () => 1 } }, 'option "rateLimit.per": expected a function that answers'],
    [{ key, cancelOn: { event: 'y', key: async () => 1 } }, 'option "cancelOn.key": expected a function that answers'],
    [{ key: 'id' }, 'It gets the payload, as in (p) => p.id.'],
    [{ delay: '1h' }, 'unknown option "delay". Did you mean "offset"?'],
    [{ action: 'a' }, 'unknown option "action". Did you mean "perform"?'],
    [{ at: '09:00' }, 'option "at": expected a function, but got "09:00"'],
    [{ onRepeat: 'replace' }, 'option "onRepeat": it needs a "key"'],
    [{ onRepeat: 'ignore' }, 'option "onRepeat": it needs a "key"'],
    [{ key, maxWait: '1h' }, 'option "maxWait": it needs a "key" and "onRepeat" set to "replace"'],
    [{ cancelOn: 'y' }, 'option "cancelOn": it needs a "key"'],
    [{ cancelOn: { event: 'y', key } }, 'option "cancelOn": it needs a "key"'],
    [{ key, cancelOn: ['y', defineEvent('x')] }, 'set "onRepeat" to "replace"'],
    [{ key, cancelOn: ['y', { event: 'y', key }] }, 'it names "y" twice'],
    [{ key, cancelOn: { key } }, 'option "cancelOn.event": expected an event type'],
    [{ overlap: 'skip' }, 'it is for interval, weekday, cron, once and manual rules, not for event rules'],
  ])('is refused for %j', (options, message) => {
    expect(ofEventRule(options)).toContain(message);
  });

  it.each([
    ['an option of event rules', { offset: '1h' }, 'option "offset": it is for event rules, not for cron rules.'],
    ['a time of day', { at: '09:00' }, 'option "at": it is for event, interval and weekday rules'],
    ['a Date', { payload: { since: [new Date()] } }, '"payload.since[0]": expected a JSON value, but got an instance'],
    ['NaN', { payload: { n: NaN } }, 'but got NaN'],
    ['a bigint', { payload: 1n }, 'but got a bigint'],
    ['a hole', { payload: new Array(1) }, 'but got undefined'],
    ['a cycle', { payload: cyclic }, 'option "payload": it is nested more than 64 deep, or contains itself'],
    ['65 levels', { payload: nested(65) }, 'nested more than 64 deep'],
    ['too many bytes', { payload: 'é'.repeat(128 * 1024) }, 'at most 256 KB as JSON, but got 262,146 bytes'],
    ['a number to wait', { immediate: 5 }, 'option "immediate": '],
    ['too long a list', { after: Array(101).fill('b') }, 'option "after": expected at most 100 entries'],
  ])('is refused for %s in a cron rule', (_, options, message) => {
    expect(ofCronRule(options)).toContain(message);
  });

  it('is refused when its options fit one by one, but not together', () => {
    const steps = Array.from({ length: 100 }, (_, index) => String(index).padEnd(256, 'é'));
    const options = { payload: 'x'.repeat(250 * 1024), perform: ensue.parallel(...steps) };
    expect(ofCronRule(options)).toContain('all its options together: expected at most 320 KB');
  });

  it.each([
    [onEvent('', { perform }), 'expected an event type of 1 to 256 characters, but got ""'],
    [onEvent(defineEvent('x'.repeat(257)), { perform }), 'expected an event type of 1 to 256 characters'],
    [onEvent(defineEvent('x', { amount: 'number' }), { perform }), 'a Standard Schema'],
    [onEvent('x'), 'expected options such as'],
    [every('0 9 * * *', { perform }), 'That is a schedule: use cron(…).'],
    [cron('5m', { perform }), 'That is a duration: use every(…).'],
    [cron(days(1), { perform }), 'That is a duration: use every(…).'],
    [cron('@daily', { perform, delay: '1h' }), /unknown option "delay"\.$/],
    [every(5, { perform }), 'it needs a unit'],
    [every('0s', { perform }), /^Rule "r": (?!option)/],
    [every('1d', { perform, at: '25:00' }), 'option "at": '],
    [everyMonday({ perform, at: 9 }), 'option "at": '],
    [cron('0 0 30 2 *', { perform }), 'Rule "r": "0 0 30 2 *" is not a schedule'],
    [once('tomorrow', { perform }), 'Rule "r": "tomorrow" is not an instant'],
    [once(0, { perform, catchUp: 'all' }), 'not for once rules'],
    [manual({ perform, immediate: true }), 'not for manual rules'],
    [{ perform }, 'expected what a trigger such as'],
  ])('is refused for its trigger: %j', (rule, message) => {
    expect(refusal(() => specOf(rule))).toMatch(message);
  });

  it('is not one that stands exactly at each limit', () => {
    const options = { perform: 'a'.repeat(256), retry: { attempts: 100 }, concurrency: 1000 };
    expect(specOf(onEvent('x'.repeat(256), { ...options, offset: '10y' })).retry.attempts).toBe(100);
    expect(specOf(manual({ perform, payload: nested(64) })).payload).toEqual(nested(64));
    expect(specOf(manual({ perform, payload: 'x'.repeat(256 * 1024 - 2) })).payload).toHaveLength(256 * 1024 - 2);
  });

  it('cannot put control characters into the message', () => {
    expect(ofEventRule({ retry: { '\u001b[2J\n': 1 } })).toContain('"retry.\\u001b[2J\\n"');
  });
});
