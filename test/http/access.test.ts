import { timingSafeEqual } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { EnsueError } from '../../shared/api/problem.js';
import { clockRoute } from '../../shared/http/clock-route.js';
import { createIngestApi } from '../../shared/http/ingest-api.js';
import { ROUTES } from '../../shared/http/routes/table.js';
import { KEYS } from './calling.js';
import { stubbed } from './stubbed.js';

vi.mock('node:crypto', async (original) => {
  const crypto = await original<typeof import('node:crypto')>();
  return { ...crypto, timingSafeEqual: vi.fn(crypto.timingSafeEqual) };
});

const clock = clockRoute({ advance: async () => {} });
const keyed = (options = {}) => stubbed({ access: { keys: KEYS }, clock, ...options });
const bearer = (key) => ({ authorization: `Bearer ${key}` });
const basic = (text) => ({ authorization: `Basic ${btoa(text)}` });

/** Written apart from the table, so that a wrong scope in it shows. */
function scopesThatMay(method, path) {
  if (method === 'POST' && ['/v1/events', '/v1/events/batch'].includes(path)) return ['admin', 'emit'];
  if (method === 'GET' || ['/v1/events/explain', '/v1/schedules/preview'].includes(path)) return ['admin', 'read'];
  return ['admin'];
}

describe.each([...ROUTES, clock].map(({ method, path }) => [method, path]))('%s %s', (method, pattern) => {
  const path = pattern.replace('{id}', 'x');

  it('refuses a foreign Origin, even with the admin key', async () => {
    const { call, calls } = keyed();
    const reply = await call(method, path, { ...bearer(KEYS.admin), origin: 'https://shop.example' });
    expect([reply.status, calls]).toEqual([403, []]);
  });
  if (path === '/healthz') return;

  it('refuses a missing or wrong key', async () => {
    const { call, calls } = keyed();
    for (const headers of [{}, bearer('wrong'), bearer(KEYS.admin.slice(0, -1)), basic(`${KEYS.admin}:`)]) {
      const reply = await call(method, path, headers);
      expect(reply.body).toMatchObject({ status: 401, title: 'Unauthorized' });
      expect(reply.headers.get('www-authenticate')).toMatch(/^Bearer/);
    }
    expect(calls).toEqual([]);
  });

  it('lets in exactly the keys whose scope covers it', async () => {
    for (const [scope, key] of Object.entries(KEYS)) {
      const { call, calls } = keyed();
      const { status } = await call(method, path, bearer(key));
      if (scopesThatMay(method, path).includes(scope)) expect([401, 403, 404, 405]).not.toContain(status);
      else expect([status, calls]).toEqual([403, []]);
    }
  });
});

describe('keys', () => {
  it.each([
    bearer(KEYS.read),
    { authorization: `bearer ${KEYS.read}` },
    { 'x-api-key': KEYS.read },
    basic(`anyone:${KEYS.read}`),
    basic(`:${KEYS.read}`),
    { ...basic('proxy:password'), 'x-api-key': KEYS.read },
  ])('are read from %j', async (headers) => {
    expect((await keyed().call('GET', '/v1/whoami', headers)).body.scope).toBe('read');
  });

  it('are all compared in constant time, whichever matches and whatever its length', async () => {
    for (const key of [KEYS.admin, KEYS.emit, 'x']) {
      vi.mocked(timingSafeEqual).mockClear();
      await keyed().call('GET', '/v1/whoami', bearer(key));
      expect(timingSafeEqual).toHaveBeenCalledTimes(3);
    }
  });

  it('let nobody in when they are empty or unset', async () => {
    const { call } = keyed({ access: { keys: { admin: '' } } });
    for (const headers of [{ 'x-api-key': '' }, basic('user:'), bearer('undefined')]) {
      expect((await call('GET', '/v1/whoami', headers)).status).toBe(401);
    }
  });

  it('may come from a function, which an open route does not call', async () => {
    const keys = vi.fn().mockResolvedValueOnce(KEYS).mockRejectedValue(new EnsueError(503, 'No keys now.'));
    const { call } = keyed({ access: { keys } });
    expect((await call('GET', '/v1/whoami', bearer(KEYS.admin))).status).toBe(200);
    expect((await call('GET', '/v1/whoami', bearer(KEYS.admin))).status).toBe(503);
    expect((await call('GET', '/healthz?probe=1')).status).toBe(200);
  });
});

describe('Origin and Host', () => {
  it.each([
    ['https://api.example/healthz', 'https://api.example', 200],
    ['http://api.example/healthz', 'https://api.example', 200],
    ['http://localhost:4000/healthz', 'http://localhost:4000', 200],
    ['https://api.example/healthz', 'http://api.example', 403],
    ['http://localhost:4000/healthz', 'http://localhost:3000', 403],
    ['https://api.example/healthz', 'https://api.example.shop.example', 403],
    ['https://api.example/healthz', 'null', 403],
    ['https://api.example/nowhere', 'https://shop.example', 403],
  ])('%s from a page of %s is a %i', async (url, origin, status) => {
    expect((await keyed().call('GET', url, { origin })).status).toBe(status);
  });

  it.each([
    ['localhost:4000', 200],
    ['127.0.0.1:4000', 200],
    ['[::1]:4000', 200],
    ['shop.example', 403],
    ['localhost.shop.example', 403],
    ['127.0.0.1.shop.example:4000', 403],
  ])('with no keys, the Host %s is a %i', async (host, status) => {
    expect((await stubbed().call('GET', '/v1/whoami', { host })).status).toBe(status);
  });
});

describe('the routes under /iam', () => {
  const emit = (api, path) => api.call('POST', path, {}, '{"type":"a"}').then(({ status }) => status);
  const ingest = (iam) => stubbed({ access: { keys: KEYS }, iam }, {}, createIngestApi);

  it('need no key where they are switched on, while the plain ones still do', async () => {
    expect(await emit(ingest(true), '/iam/v1/events')).toBe(202);
    expect(await emit(ingest(true), '/iam/v1/events/batch')).toBe(200);
    expect(await emit(ingest(true), '/v1/events')).toBe(401);
  });

  it('are not served otherwise', async () => {
    expect(await emit(ingest(undefined), '/iam/v1/events')).toBe(404);
    expect(await emit(keyed({ iam: true }), '/iam/v1/events')).toBe(404);
  });
});
