import { describe, expect, it } from 'vitest';
import { expectRefusal, idsOf, times } from './expectations.js';
import { describeOnBothRuntimes, iso } from './harness.js';

describeOnBothRuntimes('mending jobs', 'jobs', (world) => {
  /** Gives the ids of jobs that have failed once. Their next attempts succeed. */
  async function failing(...types: string[]): Promise<string[]> {
    world.probe.script({}, { fail: 'The mail server is away.' });
    const ids = await Promise.all(types.map((type) => world.emit(type)));
    await world.settle();
    world.probe.forget();
    return ids;
  }
  const deadIds = async (ruleId?: string) => idsOf((await world.client.listDeadLetters({ ruleId })).items).sort();

  describe('a job out of attempts', () => {
    it('is a dead letter with its error, and a retry of it succeeds with the same id and its history', async () => {
      const [id] = (await failing('fragile')) as [string];
      const error = { name: 'Error', message: 'The mail server is away.' };
      const letter = { id, ruleId: 'fragile', status: 'dead', lastError: error, finishedAt: iso(world.now()) };
      expect((await world.client.listDeadLetters()).items).toMatchObject([letter]);

      expect(await world.client.retryDeadLetter(id)).toMatchObject({
        id,
        status: 'pending',
        attempts: 0,
        finishedAt: null,
      });
      await world.settle();
      expect(world.probe.starts()).toMatchObject([{ id, attempt: 1 }]);
      const history = [{ error }, { error: null }];
      expect(await world.client.getJob(id)).toMatchObject({ status: 'succeeded', attempts: 1, history });
      expect(await deadIds()).toEqual([]);
      await expectRefusal(world.client.retryDeadLetter(id), 409, 'succeeded');
    });

    it('is gone once it is deleted', async () => {
      const [id] = (await failing('fragile')) as [string];
      expect((await world.request('DELETE', `/v1/dead-letters/${id}`)).status).toBe(204);
      expect(await deadIds()).toEqual([]);
      expect(idsOf(await world.jobs({ ruleId: 'fragile' }))).not.toContain(id);
      await expectRefusal(world.client.getJob(id), 404, id);
      await expectRefusal(world.client.retryDeadLetter(id), 404, id);
      await expectRefusal(world.client.deleteDeadLetter(id), 404, id);
    });

    it('runs once although two people retry it at once', async () => {
      const [id] = (await failing('fragile')) as [string];
      await Promise.allSettled(times(2, () => world.client.retryDeadLetter(id)));
      await world.advance('5m');
      expect(world.probe.starts()).toMatchObject([{ id }]);
    });

    it('ends failed, and is no dead letter, with deadLetter: false', async () => {
      const [id] = (await failing('disposable')) as [string];
      expect(await world.client.getJob(id)).toMatchObject({ status: 'failed', attempts: 1 });
      expect(await deadIds()).toEqual([]);
      await expectRefusal(world.client.retryDeadLetter(id), 409, 'failed');
      await expectRefusal(world.client.deleteDeadLetter(id), 409, 'failed');
    });

    it('is listed and retried with the others of its rule, or by id', async () => {
      const fragile = (await failing('fragile', 'fragile', 'fragile')).sort();
      const [brittle] = (await failing('brittle')) as [string];
      expect(await deadIds('fragile')).toEqual(fragile);

      const { results } = await world.client.retryDeadLetters({ ruleId: 'fragile' });
      await world.settle();
      expect([idsOf(results).sort(), idsOf(world.probe.starts()).sort()]).toEqual([fragile, fragile]);
      expect(await deadIds()).toEqual([brittle]);

      expect((await world.client.retryDeadLetters({ ids: ['unknown', brittle, fragile[0]!] })).results).toMatchObject([
        { id: 'unknown', error: { status: 404 } },
        { id: brittle, status: 'pending' },
        { id: fragile[0], error: { status: 409 } },
      ]);
      await world.settle();
      expect(await world.client.getJob(brittle)).toMatchObject({ status: 'succeeded' });
    });
  });

  describe('cancel', () => {
    it('ends a pending job for good, whether it waits for a near time, a far one or a retry', async () => {
      const ids = [...(await failing('now')), await world.emit('soon'), await world.emit('signed_up')];
      const cancelled = {
        status: 'cancelled',
        waitingFor: null,
        reason: expect.any(String),
        finishedAt: iso(world.now()),
      };
      for (const id of ids) expect(await world.client.cancelJob(id)).toMatchObject({ id, ...cancelled });
      await world.advance('3 days');
      expect(world.probe.starts()).toEqual([]);
      for (const id of ids) expect(await world.client.getJob(id)).toMatchObject(cancelled);
    });

    it('is a 409 that changes nothing for a job in any other state', async () => {
      const [dead, failed] = await failing('fragile', 'disposable');
      world.probe.hold({ ruleId: 'hasty' });
      const [running, succeeded, skipped, cancelled] = await Promise.all(
        ['hasty', 'now', 'declined', 'soon'].map((type) => world.emit(type)),
      );
      await world.client.cancelJob(cancelled!);
      await world.settle();

      for (const [status, id] of Object.entries({ dead, failed, running, succeeded, skipped, cancelled })) {
        const before = await world.client.getJob(id!);
        await expectRefusal(world.client.cancelJob(id!), 409, status);
        expect(await world.client.getJob(id!)).toEqual({ ...before, status });
      }
    });

    it('answers for each of many jobs, in order', async () => {
      const { results: emitted } = await world.client.emitBatch(times(120, () => ({ type: 'soon' })));
      const pending = emitted.map((result: any) => result.jobs[0]);
      const done = await world.emit('now');
      await world.settle();

      expect((await world.client.cancelJobs({ ids: [done, ...pending, 'unknown'] })).results).toMatchObject([
        { id: done, error: { status: 409 } },
        ...pending.map((id) => ({ id, status: 'cancelled' })),
        { id: 'unknown', error: { status: 404 } },
      ]);
      await world.advance('5m');
      expect(idsOf(world.probe.starts())).toEqual([done]);
    });
  });

  // Past a thousand it takes several requests, and in the rig minutes.
  it.runIf(world.runtime === 'embedded')(
    "retries each of a rule's many dead letters once, although they die again",
    async () => {
      await world.client.emitBatch(times(1050, () => ({ type: 'odd', payload: { misdeed: 'throwText' } })));
      await world.advance('1s');
      const settling: Promise<void>[] = [];
      const onProgress = () => void settling.push(world.settle());
      const { results } = await world.client.retryDeadLetters({ ruleId: 'odd' }, { onProgress });
      await Promise.all(settling);
      expect(settling.length).toBeGreaterThan(1);
      expect([results.length, new Set(idsOf(results)).size]).toEqual([1050, 1050]);
    },
  );
});
