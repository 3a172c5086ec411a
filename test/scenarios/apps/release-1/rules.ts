import { defineRules, every, once, onEvent } from 'ensue';

const work = { perform: 'work' } as const;

/** The next release has these too. */
export const lasting = {
  steady: every('1h', work),
  unwanted: every('1h', work),
  eager: every('4 weeks', { ...work, immediate: true }),
  warming: every('4 weeks', { ...work, immediate: '10m' }),
  launch: once('2027-03-01T12:40:00Z', work),
  oldLaunch: once('2026-01-01T00:00:00Z', work),
  migration: once('2026-01-01T00:00:00Z', { ...work, ifPast: 'run' }),
};

export default defineRules(
  {
    ...lasting,
    moving: every('1h', work),
    leaving: every('1h', work),
    tuned: onEvent('tune', { ...work, priority: 1, concurrency: 1 }),
    farewell: onEvent('left', { ...work, offset: '90m' }),
    legacy: onEvent('left', { perform: 'legacy', offset: '90m', retry: { attempts: 2 }, deadLetter: false }),
    guarded: onEvent('left', { ...work, offset: '90m', retry: { attempts: 2 }, runIf: () => true }),
    unguarded: onEvent('left', { ...work, offset: '90m' }),
    shelved: onEvent('left', { ...work, state: 'paused' }),
    throttled: onEvent('rushed', { ...work, rateLimit: { perMinute: 0.001 } }),
    rationed: onEvent('rushed', { perform: 'scarce' }),
  },
  { actions: { scarce: { rateLimit: { perMinute: 0.001 } } } },
);
