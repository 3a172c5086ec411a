import { defineRules, onEvent, sequence, type Logger } from 'ensue';
import { tell } from '../probed.js';

const NAMES = [
  ...['event.emitted', 'rule.matched', 'attempt.failed', 'rateLimit.exceeded', 'concurrency.exceeded'],
  ...['created', 'started', 'retrying', 'succeeded', 'failed', 'dead', 'cancelled', 'skipped', 'finished'].map(
    (name) => `job.${name}`,
  ),
  ...['workflow.started', 'workflow.succeeded', 'workflow.failed'],
];

const onAll = <Handler>(handler: Handler) => Object.fromEntries(NAMES.map((name) => [name, handler]));

function loggerOf(write: (entry: object) => void): Logger {
  const at = (level: string) => (message: string, fields?: object) => write({ ...fields, level, message });
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
const printer = (logger: string): Logger => loggerOf((entry) => console.info(JSON.stringify({ ...entry, logger })));

function fail(): never {
  throw new Error('This always throws.');
}

const [work, oneAttempt] = [{ perform: 'work' } as const, { retry: { attempts: 1 } }];

export default defineRules(
  {
    plain: onEvent('plain', { ...work, retry: { attempts: 2, delay: '5s' } }),
    picky: onEvent('plain', { ...work, when: () => false }),
    disposable: onEvent('disposable', { ...work, ...oneAttempt, deadLetter: false }),
    later: onEvent('later', { ...work, offset: '1h' }),
    declined: onEvent('declined', { ...work, runIf: () => false }),
    throttled: onEvent('throttled', { ...work, rateLimit: { perMinute: 6 } }),
    serial: onEvent('serial', { ...work, concurrency: 1 }),
    steps: onEvent('steps', { ...oneAttempt, perform: sequence('work', 'finish') }),
    own: onEvent('own', { ...work, on: { 'job.succeeded': tell('rule') }, logger: printer('rule') }),
    throwing: onEvent('throwing', { ...work, on: onAll(fail), logger: loggerOf(fail) }),
    hanging: onEvent('hanging', { ...work, on: onAll(() => new Promise(() => {})) }),
  },
  { on: onAll(tell('app')), logger: printer('app') },
);
