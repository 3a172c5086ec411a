import { cron, days, defineEvent, defineRules, manual, onEvent, PermanentError, sequence } from 'ensue';
import { createClient } from 'ensue/client';
import { createTestEngine } from 'ensue/testing';
import { onTestFinished } from 'vitest';
import * as z from 'zod';
import { KEYS, replyOf } from './calling.js';

const NOW = '2026-03-02T10:00:00.000Z';

const paid = defineEvent('paid', z.object({ amount: z.number() }));

const rules = defineRules({
  welcome: onEvent('signup', { offset: days(2), perform: 'greet' }),
  receipt: onEvent(paid, { when: (p) => p.amount > 10, perform: sequence('bill', 'file') }),
  doomed: onEvent('doom', { perform: 'fail' }),
  nightly: cron('0 2 * * *', {
    perform: 'greet',
    rateLimit: { perMinute: 5 },
    concurrency: { limit: 2, per: () => 'all' },
    window: { days: ['mon'], from: '01:00', to: '05:00' },
  }),
  byHand: manual({ perform: 'greet' }),
});

const performers = {
  greet: () => 'hello',
  bill: () => {},
  file: () => {},
  fail: (payload) => {
    throw new PermanentError(payload?.message ?? 'It failed');
  },
};

/** A test engine behind a real socket, until the test ends. */
export async function served() {
  const engine = await createTestEngine({ rules, performers, now: NOW });
  onTestFinished(() => engine.close());
  const { url } = await engine.listen({ port: 0, keys: KEYS, dashboard: false });

  /** Text, bytes and streams are sent as they are; anything else as JSON. */
  async function call(method: string, path: string, body?: any, headers = {}) {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array || body?.getReader;
    const init = {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: { 'x-api-key': KEYS.admin, ...headers },
      duplex: 'half',
    };
    return replyOf(await fetch(url + path, init));
  }
  const clientWith = (options = {}) => createClient({ url, key: KEYS.admin, retryDelayMs: 0, ...options });
  const payloads = async () => (await all(engine.iterateEvents())).map(({ payload }) => payload);
  return { engine, url, call, clientWith, payloads };
}

export async function all<Item>(items: AsyncIterable<Item>) {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}
