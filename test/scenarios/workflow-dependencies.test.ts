import { describe, expect, it } from 'vitest';
import { cancelLeftovers, expectStart, jobsOf, moment, override, statesOf } from './flow-kit.js';
import { DAY, describeOnBothRuntimes, HOUR, iso, MINUTE, SECOND } from './harness.js';

describeOnBothRuntimes('jobs that wait for others', 'flow', (world) => {
  cancelLeftovers(world);
  const create = async (request = {}) => (await world.client.createJob({ action: 'work', ...request })).id;
  const follow = (...dependsOn: string[]) => create({ action: 'join', dependsOn });

  describe('a direct job', () => {
    it('is answered with a 201, and runs after its delay or at its runAt', async () => {
      const now = world.now();
      const response = await world.request('POST', '/v1/jobs', { action: 'work', payload: [1], delay: '20s' });
      const job: any = await response.json();
      expect(response.status).toBe(201);
      expect(job).toMatchObject({ ruleId: null, eventId: null, payload: [1], waitingFor: 'time', dependsOn: [] });
      const timed = await create({ runAt: iso(now + 30 * SECOND) });
      await world.advance('1m');
      expectStart(world, job.id, now + 20 * SECOND);
      expectStart(world, timed, now + 30 * SECOND);
    });

    it('is made once for one idempotency key', async () => {
      const ids = await Promise.all([1, 2, 3, 4].map(() => create({ idempotencyKey: 'report-7' })));
      await moment(world);
      expect(new Set([...ids, await create({ idempotencyKey: 'report-7' })]).size).toBe(1);
      expect(world.probe.starts()).toHaveLength(1);
    });

    it("borrows a rule's options, and may set its own priority", async () => {
      const ids = [await create({ ruleId: 'disposable' }), await create({ ruleId: 'disposable', priority: 0 })];
      expect(await jobsOf(world, ids)).toMatchObject([
        { ruleId: 'disposable', maxAttempts: 1, priority: 4 },
        { priority: 0 },
      ]);
      await moment(world);
    });

    it.each([
      [{ action: 'wrok' }, /"wrok".*"work"/],
      [{ ruleId: 'nobody' }, /ruleId.*"nobody"/],
      [{ dependsOn: ['nothing'] }, /dependsOn.*"nothing"/],
      [{ dependsOn: [`d${'0'.repeat(24)}-0000000000`] }, /dependsOn.*no such job/],
      [{ dependsOn: Array.from({ length: 101 }, (_, n) => `job${n}`) }, /dependsOn.*100/],
      [{ runAt: '2030-01-01T00:00:00Z', delay: '1s' }, /runAt.*delay/],
      [{ delay: '11 years' }, /delay/],
      [{ priority: 1.5 }, /priority/],
    ])('is refused with a 400 that names the cause: %#', async (request, cause) => {
      const response = await world.request('POST', '/v1/jobs', { action: 'work', ...request });
      expect(await response.json()).toMatchObject({ status: 400, detail: expect.stringMatching(cause) });
      await moment(world);
      expect([world.probe.starts(), await world.jobs({ status: 'pending' })]).toEqual([[], []]);
    });
  });

  describe('dependsOn', () => {
    it('waits for a finished, a running and a pending job, and gets their results', async () => {
      world.probe.script({}, ({ action }) => ({ result: `${action} done` }));
      const hold = world.probe.hold({ action: 'print' });
      const due = world.now() + 30 * SECOND;
      const ids = [await create(), await create({ action: 'print' }), await create({ action: 'mail', delay: '30s' })];
      await moment(world);
      const dependent = await follow(...ids);
      expect(await statesOf(world, [...ids, dependent])).toEqual(['succeeded', 'running', 'time', 'dependency']);
      hold.end();
      await world.advance('1m');
      expectStart(world, dependent, due);
      const results = { work: 'work done', print: 'print done', mail: 'mail done' };
      expect(world.probe.starts({ id: dependent })[0]!.results).toEqual(results);
    });

    it('keeps its own delay when its dependency ends sooner', async () => {
      const due = world.now() + MINUTE;
      const dependent = await create({ dependsOn: [await create()], delay: '1m' });
      await moment(world);
      expect(await statesOf(world, [dependent])).toEqual(['time']);
      await world.advance('70s');
      expectStart(world, dependent, due);
    });

    it('runs once when it is made just as its dependency ends', async () => {
      const hold = world.probe.hold({ action: 'work' });
      const dependency = await create();
      await moment(world);
      const making = Promise.all(Array.from({ length: 6 }, () => follow(dependency)));
      const more = follow(dependency).finally(() => hold.end());
      const ids = [...(await making), await more];
      await world.advance('2m');
      expect(
        world.probe
          .starts({ action: 'join' })
          .map(({ id }) => id)
          .sort(),
      ).toEqual(ids.sort());
    });

    const dies = { failForGood: 'No.' };
    const nothing = async () => {};
    const ENDS = {
      succeeded: { request: {}, reply: {}, act: nothing, then: 'succeeded' },
      'was skipped by its runIf': { request: { ruleId: 'guarded' }, reply: {}, act: nothing, then: 'succeeded' },
      failed: { request: { ruleId: 'disposable' }, reply: dies, act: nothing, then: 'skipped' },
      'was cancelled': {
        request: { delay: '1h' },
        reply: {},
        act: (id) => world.client.cancelJob(id),
        then: 'skipped',
      },
      'is dead': { request: {}, reply: dies, act: nothing, then: 'dependency' },
    };

    it.each(Object.entries(ENDS))('is alike made before or after a dependency that %s', async (_, end) => {
      world.probe.script({ action: 'work' }, end.reply);
      const dependency = await create({ delay: '5s', ...end.request });
      const before = await follow(dependency);
      const second = await follow(before);
      await end.act(dependency);
      await world.advance('10s');
      const after = await follow(dependency);
      await moment(world);
      expect(await statesOf(world, [before, second, after])).toEqual([end.then, end.then, end.then]);
      const reason = end.then === 'skipped' ? expect.stringContaining(dependency) : null;
      expect(await jobsOf(world, [before, after])).toMatchObject([{ reason }, { reason }]);
    });

    it('waits for as long as its dependency is dead, and goes on once a retry succeeds', async () => {
      world.probe.script({ action: 'work' }, dies);
      const dependency = await create();
      const dependent = await follow(dependency);
      await world.advance(40 * DAY);
      await world.client.retryDeadLetter(dependency);
      await moment(world);
      expect(await statesOf(world, [dependency, dependent])).toEqual(['dead', 'dependency']);

      world.probe.script({ action: 'work' }, { result: 'mended' });
      await world.client.retryDeadLetter(dependency);
      await moment(world);
      expect(world.probe.starts({ id: dependent })).toMatchObject([{ attempt: 1, results: { work: 'mended' } }]);
    });

    it('is skipped when its dead dependency is deleted, which no new job may then name', async () => {
      world.probe.script({ action: 'work' }, dies);
      const dependency = await create();
      const dependent = await follow(dependency);
      await moment(world);
      await world.client.deleteDeadLetter(dependency);
      await moment(world);
      const skipped = { status: 'skipped', reason: expect.stringContaining('deleted') };
      expect(await world.client.getJob(dependent)).toMatchObject(skipped);
      await expect(follow(dependency)).rejects.toMatchObject({ status: 400 });
    });

    it('still has the result of a dependency that has passed its retention', async () => {
      world.probe.script({ action: 'work' }, { result: 'kept' });
      const dependency = await create();
      const dependent = await follow(dependency, await create({ action: 'print', delay: '35 days' }));
      await world.advance(34 * DAY);
      await expect(world.client.getJob(dependency)).rejects.toMatchObject({ status: 404 });
      await world.advance(2 * DAY);
      expect(world.probe.starts({ id: dependent })).toMatchObject([{ results: { work: 'kept' } }]);
    });
  });

  describe('after', () => {
    const trigger = async (ruleId: string) => (await world.client.triggerRule(ruleId)).jobs[0]!;

    it('skips a run when a rule that it names has never run', async () => {
      const skipped = { status: 'skipped', reason: expect.stringContaining('"build"') };
      expect(await world.client.getJob(await trigger('publish'))).toMatchObject(skipped);
    });

    it('waits for the latest run of every rule that it names', async () => {
      const hold = world.probe.hold({ action: 'work' });
      await Promise.all([trigger('build'), trigger('audit')]);
      const publish = await trigger('publish');
      for (const state of ['dependency', 'dependency']) {
        await moment(world);
        expect(await statesOf(world, [publish])).toEqual([state]);
        hold.release();
      }
      await moment(world);
      expect(await statesOf(world, [publish])).toEqual(['succeeded']);
    });

    it('skips runs while the latest is dead, and no longer once its retry has succeeded', async () => {
      await trigger('audit');
      world.probe.script({ ruleId: 'build' }, { failForGood: 'No.' });
      const build = await trigger('build');
      await moment(world);
      const whileDead = await trigger('publish');
      await moment(world);
      world.probe.script({ ruleId: 'build' }, {});
      await world.client.retryDeadLetter(build);
      await moment(world);
      const afterwards = await trigger('publish');
      await moment(world);
      expect(await statesOf(world, [whileDead, afterwards])).toEqual(['skipped', 'succeeded']);
    });

    it('waits for a run due at the same instant, and is skipped when a dead step blocks that run', async () => {
      await world.advanceTo((Math.floor(world.now() / DAY) + 1) * DAY + HOUR);
      for (const id of ['load', 'extract']) await override(world, id, { state: 'active' });
      const hold = world.probe.hold({ ruleId: 'extract' });
      await world.advance('1h');
      await moment(world);
      expect(await world.jobs({ ruleId: 'load', status: 'pending' })).toMatchObject([{ waitingFor: 'dependency' }]);
      hold.end();
      await moment(world);
      expect(world.probe.starts().map(({ ruleId }) => ruleId)).toEqual(['extract', 'extract', 'load']);

      world.probe.script({ ruleId: 'extract' }, { failForGood: 'No.' });
      await world.advance(DAY);
      expect(await world.jobs({ ruleId: 'load' })).toMatchObject([
        { status: 'skipped', reason: expect.stringContaining('"extract"') },
        { status: 'succeeded' },
      ]);
      for (const id of ['load', 'extract']) await override(world, id, { state: null });
    });
  });
});
