import { days, hours, months, sequence, step } from 'ensue';
import { createClient } from 'ensue/client';
import { describe, expect, it, vi } from 'vitest';
import { all, served } from '../http/served.js';

const numbered = (count, more = {}) =>
  Array.from({ length: count }, (_, n) => ({ type: 'a', payload: { n, ...more } }));
const problem = (status) => ({ status, detail: 'Not now.' });

/** Delivers every request, and loses the first answer. */
function losingFirstAnswer() {
  return vi.fn(fetch).mockImplementationOnce(async (url, init) => {
    await fetch(url, init);
    throw new TypeError('fetch failed');
  });
}

describe('when an answer is lost', () => {
  it('emit makes one event, and does not call it a duplicate', async () => {
    const { clientWith, engine } = await served();
    const result = await clientWith({ fetch: losingFirstAnswer() }).emit('signup');
    expect(result.duplicate).toBe(false);
    expect((await engine.listEvents()).items).toMatchObject([{ id: result.id }]);
  });

  it('emitBatch makes each event once, and still tells a true duplicate', async () => {
    const { clientWith, payloads } = await served();
    await clientWith().emit('a', 0, { idempotencyKey: 'k' });
    const events = [{ type: 'a', idempotencyKey: 'k' }, ...numbered(2)];
    const { results } = await clientWith({ fetch: losingFirstAnswer() }).emitBatch(events);
    expect(results).toMatchObject([{ duplicate: true }, { duplicate: false }, { duplicate: false }]);
    expect(await payloads()).toHaveLength(3);
  });

  it('createJob makes one job', async () => {
    const { clientWith, engine } = await served();
    const { id } = await clientWith({ fetch: losingFirstAnswer() }).createJob({ action: 'greet' });
    expect((await engine.listJobs()).items).toMatchObject([{ id }]);
  });
});

describe('emitBatch', () => {
  it.each([
    ['count', numbered(1001), [500, 1000, 1001]],
    ['bytes', numbered(25, { text: 'é'.repeat(100_000) }), [10, 20, 25]],
  ])('splits by %s, and keeps the results in order', async (_, events, progress) => {
    const { clientWith, engine } = await served();
    const onProgress = vi.fn();
    const { results } = await clientWith().emitBatch(events, { onProgress });
    const stored = await all(engine.iterateEvents({ limit: 400 }));
    const numberOf = new Map(stored.map(({ id, payload }: any) => [id, payload.n]));
    expect(results.map(({ id }: any) => numberOf.get(id))).toEqual([...events.keys()]);
    expect(onProgress.mock.calls.flat()).toEqual(progress);
  });

  it('gives an event that cannot be sent its own error', async () => {
    const { clientWith, payloads } = await served();
    const cycle: any = {};
    cycle.self = cycle;
    const { results } = await clientWith().emitBatch([
      { type: 'a', payload: cycle },
      { type: 'a', payload: 'x'.repeat(5_000_000) },
      { type: 'a', occurredAt: new Date('never') },
      { type: 'a', payload: 2n ** 64n },
    ]);
    expect(results.map(({ error }: any) => error?.status)).toEqual([400, 413, 400, undefined]);
    expect(await payloads()).toEqual(['18446744073709551616']);
  });

  it('says which events were stored when a later request fails', async () => {
    const { clientWith } = await served();
    const failing = vi
      .fn(async () => Response.json(problem(503), { status: 503 }))
      .mockImplementationOnce(fetch as any);
    const { results } = await clientWith({ fetch: failing }).emitBatch(numbered(1001));
    expect(results[499]).toHaveProperty('id');
    expect(results[500]).toMatchObject({ error: problem(503) });
    expect(results[1000]).toMatchObject({ error: { detail: expect.stringMatching(/^Not sent/) } });
  });

  it('sends again only the events that failed for a passing reason', async () => {
    const fetch = vi
      .fn()
      .mockReturnValueOnce(Response.json({ results: [{ id: 'a' }, { error: problem(503) }, { error: problem(400) }] }))
      .mockReturnValueOnce(Response.json({ results: [{ id: 'b' }] }));
    const { results } = await createClient({ url: 'http://localhost', retryDelayMs: 0, fetch }).emitBatch(numbered(3));
    expect(results).toEqual([{ id: 'a' }, { id: 'b' }, { error: problem(400) }]);
    const [first, second] = fetch.mock.calls.map(([, { body }]) => JSON.parse(body).events);
    expect(second).toEqual([first[1]]);
  });
});

describe('cursors', () => {
  function answering(...answers) {
    const fetch = vi.fn(() => Response.json(answers.shift()));
    return { calls: fetch.mock.calls as any[], client: createClient({ url: 'http://localhost', fetch }) };
  }

  it('are followed through an empty page, with the same filters', async () => {
    const { client, calls } = answering(
      { items: [1], cursor: 'a' },
      { items: [], cursor: 'b' },
      { items: [2], cursor: null },
    );
    expect(await all(client.iterateJobs({ status: 'dead' }))).toEqual([1, 2]);
    expect(calls.at(-1)[0]).toBe('http://localhost/v1/jobs?status=dead&cursor=b');
  });

  it('are followed by bulk work, which answers once', async () => {
    const { client, calls } = answering({ results: [1, 2], cursor: 'a' }, { results: [3], cursor: null });
    const onProgress = vi.fn();
    expect(await client.retryDeadLetters({ ruleId: 'r' }, { onProgress })).toEqual({
      results: [1, 2, 3],
      cursor: null,
    });
    expect(JSON.parse(calls[1][1].body)).toEqual({ ruleId: 'r', cursor: 'a' });
    expect(onProgress.mock.calls.flat()).toEqual([2, 3]);
  });

  it('are followed by cleanup, which adds up', async () => {
    const part = { events: 1, succeeded: 2, failed: 3 };
    const { client } = answering({ ...part, cursor: 'a' }, { ...part, cursor: null });
    expect(await client.cleanup()).toEqual({ events: 2, succeeded: 4, failed: 6, cursor: null });
  });

  it('let cancelJobs take more ids than one request holds', async () => {
    const client = (await served()).clientWith();
    const { results } = await client.emitBatch(Array(1001).fill({ type: 'signup' }));
    const ids = results.flatMap(({ jobs }: any) => jobs);
    expect((await client.cancelJobs(ids)).results).toEqual(ids.map((id) => ({ id, status: 'cancelled' })));
  });
});

describe('arguments', () => {
  it('may be Dates and durations', async () => {
    const client = (await served()).clientWith();
    const { jobs } = await client.emit('signup', {}, { occurredAt: new Date('2026-03-01T00:00:00Z') });
    expect((await client.getJob(jobs[0]!)).runAt).toBe('2026-03-03T00:00:00.000Z');
    expect((await client.createJob({ action: 'greet', delay: days(1.5) })).runAt).toBe('2026-03-03T22:00:00.000Z');
    expect(await client.advance(months(1))).toEqual({ now: '2026-04-02T10:00:00.000Z' });
    expect(await client.cleanupStats({ events: days(1) })).toMatchObject({ events: 1 });
    const rule = { schedule: '@daily', perform: sequence('greet', 'bill'), grace: hours(2) };
    expect(await client.putRule('a', rule)).toMatchObject({ grace: '2h', steps: [{}, { dependsOn: ['greet'] }] });
    await expect(client.advance(days(-1.5))).rejects.toThrow(/must not be negative/);
  });

  it('of previewSchedule may come in either form', async () => {
    const client = (await served()).clientWith();
    const preview = await client.previewSchedule({ every: 1, unit: 'day' }, { count: 1 });
    expect(preview.next).toEqual(['2026-03-03T00:00:00.000Z']);
    expect(await client.previewSchedule({ schedule: { every: 1, unit: 'day' }, count: 1 })).toEqual(preview);
  });

  it.each([
    ['emit', ['a', {}, { occurredAt: new Date(NaN) }], /"occurredAt" is an invalid Date/],
    ['updateRule', ['a', { priority: NaN }], /"priority" is NaN/],
    ['putRule', ['a', { perform: sequence('a', step('b', { runIf: () => false })) }], /"runIf" is a function/],
    ['getJob', [undefined], /id must be text/],
    ['resetStats', ['welcome'], /must be an object/],
  ])('of %s are refused where JSON or a URL would lose them', async (method, input, message) => {
    const fetch = vi.fn();
    await expect(createClient({ url: 'http://localhost', fetch })[method](...input)).rejects.toThrow(message);
    expect(fetch).not.toHaveBeenCalled();
  });
});
