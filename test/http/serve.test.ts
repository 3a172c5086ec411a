import { describe, expect, it } from 'vitest';
import { KEYS } from './calling.js';
import { HEALTHY, stubbed } from './stubbed.js';

describe('routing', () => {
  it('answers an unknown path with a problem document that names the near one', async () => {
    const reply = await stubbed().call('GET', '/v1/deadletters');
    expect(reply.headers.get('content-type')).toBe('application/problem+json');
    expect(reply.body).toMatchObject({ status: 404, detail: expect.stringContaining('mean "/v1/dead-letters"?') });
  });

  it('answers a wrong method with the right ones', async () => {
    const reply = await stubbed().call('DELETE', '/v1/events');
    expect([reply.body.status, reply.headers.get('allow')]).toEqual([405, 'GET, POST']);
  });

  it('has no clock route unless it is given one', async () => {
    const { call } = stubbed();
    expect((await call('POST', '/v1/clock/advance', {}, '{"by":"1h"}')).status).toBe(404);
    expect((await call('GET', '/v1/whoami')).body.movableClock).toBe(false);
    expect((await call('GET', '/openapi.json')).text).not.toContain('/v1/clock');
  });

  it.each(['reload', 'a/b', 'a/trigger', '50%', '%2F', 'a b?c#d', 'line\nbreak', '🙂', '__proto__', '-'])(
    'reads the percent-encoded id %j',
    async (id) => {
      const { call, calls } = stubbed();
      await call('GET', `/v1/rules/${encodeURIComponent(id)}`);
      await call('POST', `/v1/rules/${encodeURIComponent(id)}/trigger`);
      expect(calls).toEqual([
        ['getRule', id],
        ['triggerRule', id, {}],
      ]);
    },
  );

  it('finds an id whose slashes a gateway has decoded', async () => {
    const { call, calls } = stubbed();
    await call('DELETE', '/v1/rules/user/7/');
    await call('POST', '/v1/rules/user/7/trigger');
    expect(calls).toEqual([
      ['deleteRule', 'user/7/'],
      ['triggerRule', 'user/7', {}],
    ]);
  });
});

describe('input', () => {
  it.each([
    ['GET', '/v1/jobs?rule_id=a', undefined, 'Unknown query parameter "rule_id". Did you mean "ruleId"?'],
    ['GET', '/v1/jobs?status=canceled', undefined, 'Did you mean "cancelled"?'],
    ['GET', '/v1/jobs?status=dead&status=failed', undefined, '"status" is given twice'],
    ['GET', '/v1/jobs?limit=1001', undefined, '"limit" must be a whole number from 1 to 1000, not "1001"'],
    ['GET', '/v1/jobs?limit=ten', undefined, '"limit" must be a whole number from 1 to 1000, not "ten"'],
    ['GET', '/v1/events?processed=yes', undefined, 'must be true or false'],
    ['GET', '/v1/jobs?__proto__=1', undefined, 'Unknown query parameter "__proto__"'],
    ['POST', '/v1/events?type=a', '{}', 'Send it in the body.'],
    ['POST', '/v1/jobs', '{}', 'Field "action" is missing'],
    ['POST', '/v1/jobs', '{"action":"a","run_at":1}', 'Did you mean "runAt"?'],
    ['POST', '/v1/jobs', '{"action":"a","delay":5}', 'a duration with a unit'],
    ['POST', '/v1/jobs', '{"action":"a","dependsOn":[7]}', 'Field "dependsOn[0]" must be text'],
    ['POST', '/v1/jobs', '[]', 'must be a JSON object'],
    ['POST', '/v1/dead-letters/retry', '{}', 'exactly one of'],
    ['POST', '/v1/dead-letters/retry', '{"ids":[],"ruleId":"a"}', 'exactly one of'],
    ['POST', '/v1/schedules/preview', '{"schedule":"61 * * * *"}', 'Field "schedule": '],
    ['POST', '/v1/schedules/preview', '{"schedule":"@daily","timezone":"Mars"}', 'Field "timezone": '],
    ['POST', '/v1/schedules/preview', '{"schedule":"@daily","from":"soon"}', 'Field "from": '],
    // Ignoring any of these would act on everything.
    ['POST', '/v1/pause', '{"ruleId":"a"}', 'This route takes no fields.'],
    ['DELETE', '/v1/stats', '{"ruleId":"a"}', 'Send it in the query string.'],
    ['DELETE', '/v1/stats?ruleId=', undefined, 'must be text that is not empty'],
    ['POST', '/v1/cleanup?only=events', undefined, 'Send it in the body.'],
  ])('%s %s %s is refused with its mend', async (method, path, body, detail) => {
    const { call, calls } = stubbed();
    expect((await call(method, path, {}, body)).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining(detail),
    });
    expect(calls).toEqual([]);
  });

  it('reads a query into its types, and null or an empty cursor as absent', async () => {
    const { call, calls } = stubbed();
    await call('GET', '/v1/events?limit=7&processed=false&cursor=');
    await call('POST', '/v1/jobs', { 'idempotency-key': 'k' }, '{"action":"a","delay":null,"payload":null}');
    expect(calls).toEqual([
      ['listEvents', { limit: 7, processed: false }],
      ['createJob', { action: 'a', payload: null, idempotencyKey: 'k' }],
    ]);
  });

  it("previews from the engine's time", async () => {
    const { call } = stubbed({}, { now: () => Date.parse('2026-03-07T12:00:00Z') });
    const body = '{"schedule":"30 2 * * *","timezone":"America/New_York","count":2}';
    expect((await call('POST', '/v1/schedules/preview', {}, body)).body.next).toEqual([
      '2026-03-08T07:30:00.000Z',
      '2026-03-09T06:30:00.000Z',
    ]);
  });
});

describe('failures', () => {
  it('logs an unexpected error under the id of the request, and shows the caller none of it', async () => {
    const { call, logger } = stubbed({}, { getJob: () => Promise.reject(new Error('inner secret')) });
    const reply = await call('GET', '/v1/jobs/a');
    expect(reply.body.status).toBe(500);
    expect(reply.text).not.toContain('secret');
    expect(logger.error.mock.calls[0]![1]).toMatchObject({
      requestId: reply.headers.get('x-request-id'),
      error: { message: 'inner secret' },
    });
  });

  it("keeps a caller's request id if it is plain", async () => {
    const idFor = async (id) =>
      (await stubbed().call('GET', '/nowhere', { 'x-request-id': id })).headers.get('x-request-id');
    expect(await idFor('trace-1')).toBe('trace-1');
    expect(await idFor('"quoted"')).toMatch(/^[\da-f-]{36}$/);
  });

  it('answers 503 for degraded health, and metrics without counts, when the store is out of reach', async () => {
    const components = { store: { status: 'degraded', detail: 'Down.' }, rules: HEALTHY };
    const health = async () => ({ status: 'degraded', components, metrics: { pendingJobs: 0 } });
    const { call } = stubbed({}, { health });
    expect(await call('GET', '/v1/health')).toMatchObject({ status: 503, body: { components } });
    const samples = (await call('GET', '/metrics')).text.split('\n').filter((line) => /^\w/.test(line));
    expect(samples).toEqual([
      'ensue_healthy 0',
      'ensue_component_healthy{component="store"} 0',
      'ensue_component_healthy{component="rules"} 1',
    ]);
  });
});

describe('the dashboard', () => {
  const dashboard = { '/': { type: 'text/html', body: '<p>Page</p>' } };
  const { call } = stubbed({ dashboard, access: { keys: KEYS } });

  it('is open, under a policy that allows nothing inline or foreign', async () => {
    const { text, headers } = await call('GET', '/');
    expect(text).toBe('<p>Page</p>');
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
    expect(headers.get('content-security-policy')).not.toMatch(/unsafe|\*|http/);
    expect(Object.fromEntries(headers)).toMatchObject({
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    });
    expect((await call('GET', '/', { origin: 'https://shop.example' })).status).toBe(403);
  });

  it('is not sent again while it is unchanged', async () => {
    const etag = (await call('GET', '/')).headers.get('etag');
    expect((await call('GET', '/', { 'if-none-match': etag })).status).toBe(304);
    expect((await call('GET', '/', { 'if-none-match': '"older"' })).status).toBe(200);
  });

  it('learns whether to ask for a key', async () => {
    expect((await call('GET', '/access.json')).body).toEqual({ keyRequired: true });
    expect((await stubbed({ dashboard }).call('GET', '/access.json')).body).toEqual({ keyRequired: false });
  });

  it('is absent when it is switched off', async () => {
    for (const path of ['/', '/access.json']) expect((await stubbed().call('GET', path)).status).toBe(404);
  });
});
