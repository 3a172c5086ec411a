import { describe, expect, it } from 'vitest';
import { AWKWARD } from './apps/awkward.js';
import { containing, expectRefusal, idsOf, times } from './expectations.js';
import { describeOnBothRuntimes } from './harness.js';

const KB = 1024;
/** A string whose JSON has that many bytes. */
const sized = (bytes: number): string => 'x'.repeat(bytes - 2);
const nested = (depth: number): unknown => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

describeOnBothRuntimes('input', 'jobs', (world) => {
  describe('a payload', () => {
    it.each([
      ['null', null],
      ['false', false],
      ['zero', 0],
      ['an empty string', ''],
      ['a string that looks like JSON', '{"a":1}'],
      ['a list of odd values', [[], {}, '', null, -1.5, 1e-200, 5e-324, Number.MAX_SAFE_INTEGER]],
      ['awkward text', { [AWKWARD]: AWKWARD, '': 'half a pair: \ud83c', z: 1, a: 2 }],
      ['a field named __proto__', JSON.parse('{"__proto__":{"admin":true},"constructor":1}')],
      ['64 levels', nested(64)],
      ['256 KB', sized(256 * KB)],
      ['256 KB of quotes', '"'.repeat(128 * KB - 1)],
      ['256 KB of emoji', '🎉'.repeat(64 * KB - 1)],
    ])('comes back unchanged: %s', async (_, payload) => {
      const { id, jobs } = await world.client.emit('now', payload);
      await world.settle();
      const holders = [await world.client.getEvent(id), await world.client.getJob(jobs[0]!), ...world.probe.starts()];
      const text = JSON.stringify(payload);
      expect(holders.map((holder) => JSON.stringify(holder.payload) === text)).toEqual([true, true, true]);
    });

    it('has an integer too large for a number turned into its digits, before a schema sees it', async () => {
      const payload = '{"account":12345678901234567890,"debt":-9007199254740993,"safe":9007199254740991}';
      await world.request('POST', '/v1/events', `{"type":"transferred","payload":${payload}}`);
      await world.settle();
      expect(world.probe.starts().map((start) => start.payload)).toEqual([
        { account: '12345678901234567890', debt: '-9007199254740993', safe: 9007199254740991 },
      ]);
    });

    it('is checked by its schema, and not changed by it', async () => {
      const payloads = [{ amount: 1, note: ' padded ', extra: true }, { amount: 2 }];
      for (const payload of payloads) {
        await world.emit('paid', payload);
        await world.settle();
      }
      expect(world.probe.starts().map(({ payload }) => payload)).toEqual(payloads);
    });

    it('fills a list of large jobs page by page, with none left out', async () => {
      const payload = '"'.repeat(128 * KB - 1);
      const ids = [];
      for (let count = 0; count < 14; count++) ids.push(await world.emit('signed_up', payload));
      expect(idsOf(await world.jobs({ ruleId: 'welcome' })).sort()).toEqual(ids.sort());
    });
  });

  describe('awkward text', () => {
    it('comes back unchanged as a type, a key, a rule id and an error, and finds its own records', async () => {
      world.probe.script({}, { fail: AWKWARD });
      const { id, jobs } = await world.client.emit(AWKWARD, {}, { idempotencyKey: AWKWARD });
      await world.settle();

      const event = { id, type: AWKWARD, idempotencyKey: AWKWARD, outcomes: [{ ruleId: AWKWARD }] };
      const job = { id: jobs[0], ruleId: AWKWARD, lastError: { message: AWKWARD } };
      expect((await world.client.listEvents({ type: AWKWARD })).items).toMatchObject([event]);
      expect(await world.jobs({ ruleId: AWKWARD })).toMatchObject([job]);
      expect((await world.client.listDeadLetters({ ruleId: AWKWARD })).items).toMatchObject([job]);
      expect(await world.client.getRule(AWKWARD)).toMatchObject({ id: AWKWARD, event: AWKWARD, lastStatus: 'dead' });
      expect(await world.client.stats({ ruleId: AWKWARD })).toMatchObject({ ruleId: AWKWARD, failures: 1 });
      await expect.poll(() => world.logs).toContainEqual(expect.objectContaining({ ruleId: AWKWARD, jobId: jobs[0] }));

      const metrics = (await (await world.request('GET', '/metrics')).text()).trimEnd().split('\n');
      const sample = /^[a-z_]+(\{([a-z_]+="([^"\\]|\\.)*",?)+\})? [-\d.e+]+$/s;
      expect(metrics.filter((line) => !line.startsWith('# ') && !sample.test(line))).toEqual([]);
    });

    it('collides with nothing as a type and a key', async () => {
      const pairs = [
        ...['#', '/', ':', '\n', '\0', '","'].flatMap((mark) => [
          [`a${mark}b`, 'c'],
          ['a', `b${mark}c`],
        ]),
        ...['é', 'e\u0301', 'É', '\ud800', '\ud801', '__proto__', 'constructor'].flatMap((text) => [
          [text, 'key'],
          ['type', text],
        ]),
      ] as [string, string][];
      const { results } = await world.client.emitBatch(
        pairs.map(([type, idempotencyKey]) => ({ type, idempotencyKey })),
      );
      expect(results).toMatchObject(pairs.map(() => ({ duplicate: false })));
      const events = await Promise.all(results.map((result: any) => world.client.getEvent(result.id)));
      expect(events.map(({ type, idempotencyKey }) => [type, idempotencyKey])).toEqual(pairs);
    });

    it.each(['__proto__', 'constructor', 'user/7#daily', '100%', 'a%2Fb', 'a+b c', 'reload', '🎉'])(
      'serves as the id of a rule made at run time: %s',
      async (id) => {
        await expectRefusal(world.client.getRule(id), 404, 'rule');
        await world.client.putRule(id, { schedule: '@yearly', perform: 'work' });
        await world.client.triggerRule(id);
        await world.settle();
        expect(world.probe.starts()).toMatchObject([{ ruleId: id }]);
        expect(await world.client.getRule(id)).toMatchObject({ id, lastStatus: 'succeeded' });
        await world.client.deleteRule(id);
      },
    );
  });

  describe('a limit', () => {
    const [longest, tooLong] = ['n'.repeat(256), 'n'.repeat(257)];
    const event = (fields: object) => ['POST', '/v1/events', { type: 'now', ...fields }] as const;
    const job = (fields: object) => ['POST', '/v1/jobs', { action: 'work', ...fields }] as const;
    const rule = (fields: object, id = 'limited') =>
      ['PUT', `/v1/rules/${id}`, { schedule: '@yearly', perform: 'work', ...fields }] as const;
    const batch = (events: object[]) => ['POST', '/v1/events/batch', { events }] as const;

    it.each([
      ['a body over 4 MB', batch(times(17, () => ({ type: 'now', payload: sized(250 * KB) }))), '4 MB'],
      ['a payload over 256 KB', event({ payload: sized(256 * KB + 1) }), '256 KB'],
      ['a payload over 256 KB in bytes, not in characters', event({ payload: 'é'.repeat(128 * KB) }), '256 KB'],
      ['a payload of 65 levels', event({ payload: nested(65) }), '64'],
      ['a payload that fails its schema', event({ type: 'paid', payload: { amount: 'ten' } }), 'amount'],
      ['a batch of 501', batch(times(501, () => ({ type: 'now' }))), '500'],
      ['a type of 257 characters', event({ type: tooLong }), '256'],
      ['a key of 257 characters', event({ idempotencyKey: tooLong }), '256'],
      ["a job's payload over 256 KB", job({ payload: sized(256 * KB + 1) }), '256 KB'],
      ["a job's key of 257 characters", job({ idempotencyKey: tooLong }), '256'],
      ['101 dependencies', job({ dependsOn: times(101, (index) => `job${index}`) }), '100'],
      ['a delay of eleven years', job({ delay: '132 months' }), '10 years'],
      ['a time in the next century', job({ runAt: '2127-01-01T00:00:00Z' }), '10 years'],
      ['101 attempts', rule({ retry: { attempts: 101 } }), '100'],
      ['a timeout past maxTimeout', rule({ timeout: '6m' }), 'maxTimeout'],
      ["a rule's payload over 256 KB", rule({ payload: sized(256 * KB + 1) }), '256 KB'],
      ['a rule id of 257 characters', rule({}, tooLong), '256'],
      ["a trigger's payload over 256 KB", ['POST', '/v1/rules/fixed/trigger', { payload: sized(257 * KB) }], '256 KB'],
    ] as const)('refuses %s by name, and stores nothing', async (_, [method, path, body], limit) => {
      await world.settle();
      const { writes } = world.calls();
      const response = await world.request(method, path, body);
      expect(response.status).toBeOneOf([400, 413]);
      expect(response.headers.get('content-type')).toContain('application/problem+json');
      expect(await response.json()).toMatchObject({ status: response.status, detail: containing(limit) });
      expect(world.calls().writes).toBe(writes);
    });

    it.each([
      ['a type and a key of 256 characters', event({ type: longest, idempotencyKey: longest })],
      ['a delay of ten years', job({ delay: '120 months' })],
      ['a rule id of 256 characters and 100 attempts', rule({ retry: { attempts: 100 } }, longest)],
      ["a rule's payload of 256 KB of quotes", rule({ payload: '"'.repeat(128 * KB - 1) })],
    ] as const)('lets in %s', async (_, [method, path, body]) => {
      const { writes } = world.calls();
      const response = await world.request(method, path, body);
      expect([response.ok, await response.json()]).toEqual([true, expect.objectContaining({ id: expect.any(String) })]);
      expect(world.calls().writes).toBeGreaterThan(writes);
    });

    it('lets in a batch of 500', async () => {
      const response = await world.request(...batch(times(500, () => ({ type: 'one_of_many' }))));
      expect(await response.json()).toMatchObject({ results: times(500, () => ({ duplicate: false })) });
    });
  });
});
