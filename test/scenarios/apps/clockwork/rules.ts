import { cron, defineRules, every, everyMonday, hours, manual, onEvent } from 'ensue';

/** A scenario switches on the rules that it needs, so that the others cost nothing while the clock moves. */
const off = { state: 'disabled', perform: 'work' } as const;

export default defineRules(
  {
    nightly: cron('30 2 * * *', { ...off, timezone: 'America/New_York' }),
    ticker: every('10s', off),
    sixHourly: every(hours(6), { ...off, timezone: 'Europe/London' }),
    newsletter: everyMonday({ ...off, at: '9:00 AM', timezone: 'Asia/Tokyo' }),
    hourly: every(hours(1), {
      ...off,
      payload: { report: 'sales' },
      name: 'Hourly report',
      description: 'For the shop.',
    }),

    latest: every(hours(1), off),
    all: every(hours(1), { ...off, catchUp: 'all' }),
    none: every(hours(1), { ...off, catchUp: 'none' }),
    patient: every(hours(1), { ...off, catchUp: 'none', grace: '2h' }),

    allow: every(hours(1), { ...off, catchUp: 'all' }),
    skip: every(hours(1), { ...off, catchUp: 'all', overlap: 'skip' }),
    queue: every(hours(1), { ...off, catchUp: 'all', overlap: 'queue' }),

    byHand: manual({ perform: 'work' }),
    order: onEvent('ordered', { perform: 'work', offset: '1m', priority: 1, concurrency: 2 }),
  },
  { retry: { delay: '1m' }, retention: { events: '1d', succeeded: 'forever', failed: '2h' } },
);
