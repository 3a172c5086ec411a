import * as z from 'zod';
import { cron, days, defineEvent, defineRules, manual, onEvent, parallel, sequence, step } from 'ensue';

const work = { perform: 'work' } as const;
const named = (name: string, options = {}) => step('work', { name, ...options });
const byId = (payload: any) => payload.id;
const debounce = { ...work, offset: '1h', key: byId, onRepeat: 'replace', cancelOn: 'ordered' } as const;
const officeHours = { days: ['mon', 'tue', 'wed', 'thu', 'fri'], from: '09:00', to: '17:00' } as const;

async function inStock(payload: any, job: { attempt: number }): Promise<boolean> {
  if (job.attempt <= (payload.outages ?? 0)) throw new Error('The warehouse is not answering.');
  return payload.inStock;
}

const limits = {
  free: onEvent('free', work),
  timed: onEvent('timed', { ...work, offset: '10s' }),
  three: onEvent('three', { ...work, concurrency: 3 }),
  single: onEvent('single', { ...work, concurrency: 1 }),
  perTenant: onEvent('perTenant', { ...work, concurrency: { limit: 1, per: (payload) => payload.tenant.id } }),
  labels: onEvent('labels', { perform: 'print', concurrency: 1 }),
  posters: onEvent('posters', { perform: 'print' }),

  sixty: onEvent('sixty', { ...work, offset: '10s', rateLimit: { perMinute: 60 } }),
  bursty: onEvent('bursty', { ...work, rateLimit: { perMinute: 60, burst: 5 } }),
  fast: onEvent('fast', { ...work, rateLimit: { perMinute: 600 } }),
  slow: onEvent('slow', { ...work, rateLimit: { perMinute: 1 }, retry: { delay: '1s' } }),
  perHost: onEvent('perHost', { ...work, rateLimit: { perMinute: 1, per: (payload) => payload.host } }),
  slotFirst: onEvent('slotFirst', { ...work, concurrency: 1, rateLimit: { perMinute: 0.1, burst: 3 } }),
  alerts: onEvent('alerts', { perform: 'mail' }),
  offers: onEvent('offers', { perform: 'mail', rateLimit: { perMinute: 12 } }),
  letters: onEvent('letters', { perform: 'mail', rateLimit: { perMinute: 60 } }),
};

const workflows = {
  nested: onEvent('nested', {
    perform: sequence(named('fetch'), parallel(sequence(named('parse'), named('index')), named('copy')), named('tell')),
  }),
  wide: onEvent('wide', {
    perform: sequence(parallel(...Array.from({ length: 50 }, (_, n) => named(`part${n}`))), 'join'),
  }),
  ownTerms: onEvent('ownTerms', {
    retry: { attempts: 4 },
    perform: sequence(named('first', { timeout: '5s', retry: { attempts: 1 } }), 'join'),
  }),
  optional: onEvent('optional', {
    perform: sequence(named('check'), step('work', { runIf: (_, job) => job.results.check === true }), 'join'),
  }),
  guarded: onEvent('guarded', { ...work, runIf: inStock }),
  disposable: manual({ ...work, deadLetter: false, retry: { attempts: 1 }, priority: 4 }),

  // Paused until a scenario wants them. The one that waits comes first, so that it is woken first.
  load: cron('0 2 * * *', { perform: 'join', after: ['extract'], state: 'paused' }),
  extract: cron('0 2 * * *', { perform: sequence(named('dump'), named('pack')), state: 'paused' }),
  cautious: manual({ ...work, runIf: inStock }),
  build: manual(work),
  audit: manual(work),
  publish: manual({ perform: 'join', after: ['build', 'audit'] }),
};

const keys = {
  cart: onEvent('cart_changed', debounce),
  impatient: onEvent('cart_changed', { ...debounce, maxWait: '65m' }),
  first: onEvent('pinged', { ...work, offset: '10m', key: byId, onRepeat: 'ignore' }),
  edits: onEvent('edited', {
    ...debounce,
    offset: '10m',
    maxWait: '15m',
    cancelOn: 'discarded',
    perform: sequence('work', 'join'),
  }),
  trial: onEvent('trial_began', {
    offset: '10m',
    key: byId,
    cancelOn: ['upgraded', { event: 'closed', key: (payload: any) => payload.account }],
    perform: sequence('work', 'join'),
  }),
};

const timing = {
  visit: onEvent('visit_booked', {
    ...work,
    at: (visit) => visit.startsAt,
    offset: days(-1),
    key: byId,
    onRepeat: 'replace',
    window: { from: '09:00', to: '20:00', timezone: (visit) => visit.zone },
  }),
  lenient: onEvent('deadline', { ...work, at: (payload) => payload.at }),
  strict: onEvent('deadline', { ...work, at: (payload) => payload.at, ifPast: 'skip' }),
  wallTime: onEvent('wallTime', { ...work, at: (payload) => payload.at, offset: days(-1), timezone: 'Europe/Berlin' }),
  perishable: onEvent('perishable', { ...work, offset: '10s', expiresAfter: '20s', concurrency: 1 }),
  office: onEvent('office', { ...work, window: officeHours }),
  officeLine: onEvent('officeLine', { ...work, window: officeHours, concurrency: 1 }),
  officeOnly: onEvent('officeOnly', { ...work, window: officeHours, expiresAfter: '1h' }),
  night: onEvent('night', { ...work, window: { from: '22:00', to: '06:00' } }),
};

const paid = defineEvent('paid', z.object({ amount: z.number() }));

const outcomes = {
  receipt: onEvent(paid, { ...work, offset: '1h' }),
  review: onEvent(paid, { ...work, when: ({ amount }) => amount > 1000 }),
  fraud: onEvent(paid, { ...work, when: (payment: any) => payment.card.stolen }),
  loyalty: onEvent(paid, { perform: 'join', offset: '2h', state: 'disabled' }),
};

export default defineRules(
  { ...limits, ...workflows, ...keys, ...timing, ...outcomes },
  { timeout: '5m', actions: { print: { concurrency: 2 }, mail: { rateLimit: { perMinute: 30 } } } },
);
