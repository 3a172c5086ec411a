import { cron, defineRules, every, onEvent } from 'ensue';
import { lasting } from '../release-1/rules.js';

const work = { perform: 'work' } as const;

export default defineRules({
  ...lasting,
  moving: cron('45 * * * *', work),
  arriving: every('1h', { ...work, immediate: true }),
  tuned: onEvent('tune', { ...work, priority: 2, concurrency: 2 }),
  guarded: onEvent('left', { ...work, offset: '90m' }),
  unguarded: onEvent('left', { ...work, offset: '90m', runIf: () => false }),
  throttled: onEvent('rushed', work),
  rationed: onEvent('rushed', { perform: 'scarce' }),
});
