import { days, defineRules, hours, onEvent } from 'ensue';

export default defineRules(
  {
    welcome: onEvent('signed_up', { offset: days(2), perform: 'note' }),
    soon: onEvent('soon', { offset: '90s', perform: 'note' }),
    now: onEvent('now', { perform: 'note' }),
    upload: onEvent('Object Created', { perform: 'note' }),
    later: onEvent('later', { offset: hours(1), perform: 'note' }),
    crash: onEvent('crash', { perform: 'crash', retry: { attempts: 2 } }),
    sleep: onEvent('sleep', { perform: 'sleep', retry: { attempts: 1 } }),
    slow: onEvent('slow', { perform: 'sleep' }),
    spin: onEvent('spin', { perform: 'spin', retry: { attempts: 1 } }),
    call: onEvent('call', { perform: 'call', retry: { attempts: 1 } }),
  },
  { maxConcurrentJobs: 3, maxTimeout: '1m' },
);
