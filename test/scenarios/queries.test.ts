import { beforeAll, describe, expect, it } from 'vitest';
import type { Page, PageQuery } from '../../shared/api/types.js';
import { expectRefusal, idsOf, times } from './expectations.js';
import { describeOnBothRuntimes } from './harness.js';

/** The ids of every page, with something to do between pages. */
async function paged(
  list: (query: PageQuery) => Promise<Page<{ id: string }>>,
  limit: number,
  between?: () => Promise<unknown>,
): Promise<string[]> {
  const ids = [];
  for (let cursor: string | undefined; ; await between?.()) {
    const page = await list({ limit, cursor });
    expect(page.items.length).toBeLessThanOrEqual(limit);
    ids.push(...idsOf(page.items));
    if (page.cursor === null) return ids;
    cursor = page.cursor;
  }
}

describeOnBothRuntimes('queries', 'jobs', (world) => {
  describe('with a job in every state', () => {
    /** By name, oldest first. */
    const events: Record<string, string> = {};
    const jobs: Record<string, string> = {};
    const named = (ids: Record<string, string>, names: string) => names.split(' ').map((name) => ids[name]);

    beforeAll(async () => {
      world.probe.script(({ payload }) => payload.fail, { fail: 'No luck.' });
      for (const [name, type, payload] of [
        ['far', 'signed_up'],
        ['cancelled', 'signed_up'],
        ['succeeded', 'now'],
        ['dead', 'fragile', { fail: true }],
        ['skipped', 'declined'],
        ['failed', 'disposable', { fail: true }],
        ['near', 'soon'],
        ['again', 'now'],
      ] as const) {
        const { id, jobs: made } = await world.client.emit(type, payload);
        [events[name], jobs[name]] = [id, made[0]!];
        await world.advance('1s');
      }
      await world.client.cancelJob(jobs.cancelled!);
      await world.advance('1s');
    });

    it('lists events newest first, at any page size', async () => {
      for (const limit of [1, 3, 8, 1000]) {
        expect(await paged(world.client.listEvents, limit)).toEqual(Object.values(events).reverse());
      }
    });

    it('filters events by type and by whether they are processed', async () => {
      const list = (filter: object) => paged((page) => world.client.listEvents({ ...filter, ...page }), 1);
      expect(await list({ type: 'now' })).toEqual(named(events, 'again succeeded'));
      expect(await list({ type: 'now', processed: true })).toEqual(named(events, 'again succeeded'));
      expect(await list({ processed: true })).toHaveLength(8);
      for (const filter of [{ processed: false }, { type: 'now', processed: false }, { type: 'no' }]) {
        expect(await list(filter)).toEqual([]);
      }
    });

    it('filters jobs by status, rule and event, alone and together', async () => {
      const list = (filter: object) => paged((page) => world.client.listJobs({ ...filter, ...page }), 1);
      for (const status of ['dead', 'failed', 'cancelled', 'skipped'])
        expect(await list({ status })).toEqual([jobs[status]]);
      expect(await list({ status: 'pending' })).toEqual(named(jobs, 'near far'));
      expect(await list({ status: 'succeeded' })).toEqual(named(jobs, 'again succeeded'));
      expect(await list({ ruleId: 'welcome' })).toEqual(named(jobs, 'cancelled far'));
      expect(await list({ ruleId: 'welcome', status: 'pending' })).toEqual([jobs.far]);
      expect(await list({ eventId: events.dead })).toEqual([jobs.dead]);
      expect(await list({ eventId: events.dead, ruleId: 'fragile', status: 'dead' })).toEqual([jobs.dead]);
      const nothing = [
        { eventId: events.dead, ruleId: 'now' },
        { eventId: events.dead, status: 'pending' },
      ];
      for (const filter of [...nothing, { ruleId: 'unknown' }, { eventId: 'unknown' }, { status: 'running' }]) {
        expect(await list(filter)).toEqual([]);
      }
    });

    it('lists the running jobs, then the pending from the soonest, then the ended from the last', async () => {
      world.probe.hold();
      jobs.running = await world.emit('hasty');
      await world.settle();
      const order = named(jobs, 'running near far cancelled again failed skipped dead succeeded');
      for (const limit of [1, 2, 1000]) expect(await paged(world.client.listJobs, limit)).toEqual(order);
      expect(idsOf(await world.jobs({ status: 'running' }))).toEqual([jobs.running]);
    });
  });

  it('gives 50 to a page, and skips or repeats nothing of one moment while more arrives', async () => {
    const { results } = await world.client.emitBatch(times(60, () => ({ type: 'next_month' })));
    const { items, cursor } = await world.client.listEvents({ type: 'next_month' });
    expect([items.length, cursor]).toEqual([50, expect.any(String)]);
    await world.advance('1s');

    const arrivals = new Set<string>();
    const arrive = async () => {
      const { id, jobs } = await world.client.emit('next_month');
      arrivals.add(id).add(jobs[0]!);
    };
    const old = async (list: Parameters<typeof paged>[0]) =>
      (await paged(list, 7, arrive)).filter((id) => !arrivals.has(id)).sort();
    const jobIds = results.map((result: any) => result.jobs[0]).sort();
    expect(await old((page) => world.client.listEvents({ type: 'next_month', ...page }))).toEqual(
      idsOf(results as any).sort(),
    );
    expect(await old((page) => world.client.listJobs({ ruleId: 'nextMonth', ...page }))).toEqual(jobIds);
  });

  it('refuses a page over 1,000 and a cursor that it did not give', async () => {
    const { listEvents, listJobs, listDeadLetters, listRules } = world.client;
    for (const list of [listEvents, listJobs, listDeadLetters, listRules]) {
      await expectRefusal(list({ limit: 1001 }), 400, 'limit');
      await expectRefusal(list({ cursor: 'made up' }), 400, 'cursor');
    }
  });

  it('answers 404 for an id that it does not know, or that is of another kind', async () => {
    const { id: eventId, jobs } = await world.client.emit('next_month');
    for (const id of ['unknown', eventId]) await expectRefusal(world.client.getJob(id), 404, 'job');
    for (const id of ['unknown', jobs[0]!]) await expectRefusal(world.client.getEvent(id), 404, 'event');
  });
});
