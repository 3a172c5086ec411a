import { beforeAll, describe, expect, it } from 'vitest';
import { containing } from './expectations.js';
import { describeOnBothRuntimes, iso, MINUTE, SECOND, START } from './harness.js';

describeOnBothRuntimes('operations', 'jobs', (world) => {
  // Two successes, one of them after 4 s and one 10 s late; a death, a failure, a skip, a cancellation, and one to come.
  beforeAll(async () => {
    world.probe.script(({ ruleId }) => ruleId === 'fragile' || ruleId === 'disposable', { fail: 'No luck.' });
    const hold = world.probe.hold({ ruleId: 'now' });
    for (const type of ['now', 'soon', 'fragile', 'disposable', 'declined', 'signed_up']) await world.emit(type);
    await world.client.cancelJob(await world.emit('signed_up'));
    await world.advance('4s');
    hold.end();
    await world.advanceTo(START + 100 * SECOND, { asOutage: true });
  });

  describe('stats', () => {
    const figures = {
      runs: 4,
      successes: 2,
      failures: 2,
      skips: 1,
      successRate: 0.5,
      duration: { averageMs: 1000, maxMs: 4000 },
      lateness: { averageMs: 2500, maxMs: 10_000 },
    };
    const none = { runs: 0, skips: 0, successRate: null, duration: { averageMs: null } };

    it('count each ended job once, at once and after the sweeper has been, overall and by rule', async () => {
      for (const span of ['0s', '3m']) {
        await world.advance(span);
        expect(await world.client.stats()).toMatchObject(figures);
        expect(await world.client.stats({ ruleId: 'soon' })).toMatchObject({ runs: 1, lateness: { maxMs: 10_000 } });
        expect(await world.client.stats({ ruleId: 'fragile' })).toMatchObject({ runs: 1, failures: 1, successRate: 0 });
        expect(await world.client.stats({ ruleId: 'welcome' })).toMatchObject(none);
      }
    });

    it('give a series over time', async () => {
      const { series } = await world.client.stats({ range: '1h' });
      expect(series).toHaveLength(60);
      expect(series.filter(({ runs }) => runs > 0)).toMatchObject([
        { at: iso(START), runs: 3, skips: 1 },
        { at: iso(START + MINUTE), runs: 1 },
      ]);
    });

    it('outlast a restart and the removal of their jobs', async () => {
      await world.deploy();
      expect(await world.client.cleanup({ succeeded: '1s', only: 'succeeded' })).toMatchObject({ succeeded: 2 });
      expect(await world.client.stats()).toMatchObject(figures);
    });

    it('keep a failure that a retry of its dead letter has since made good', async () => {
      world.probe.script({}, { fail: 'No luck.' });
      const id = await world.emit('brittle');
      await world.settle();
      world.probe.forget();
      await world.client.retryDeadLetter(id);
      await world.settle();
      expect(await world.client.stats({ ruleId: 'brittle' })).toMatchObject({ runs: 2, successes: 1, failures: 1 });
    });

    it('are reset for one rule or for all, and count on from there', async () => {
      await world.emit('now');
      await world.advance('1s');
      await world.client.resetStats({ ruleId: 'now' });
      expect(await world.client.stats({ ruleId: 'now' })).toMatchObject(none);
      expect(await world.client.stats({ ruleId: 'soon' })).toMatchObject({ runs: 1 });

      await world.client.resetStats();
      expect(await world.client.stats()).toMatchObject({ ...none, since: iso(world.now()) });
      await world.advance('1s');
      await world.emit('now');
      await world.advance('2m');
      expect(await world.client.stats()).toMatchObject({ runs: 1, successRate: 1 });
      expect(await world.client.stats({ ruleId: 'now' })).toMatchObject({ runs: 1 });
      expect(await world.client.stats({ ruleId: 'soon' })).toMatchObject(none);
    });
  });

  describe('health', () => {
    /** The HTTP status, the overall one, and the components that are degraded. */
    async function verdict(): Promise<unknown[]> {
      const response = await world.request('GET', '/v1/health');
      const { status, components }: any = await response.json();
      return [response.status, status, Object.keys(components).filter((name) => components[name].status !== 'healthy')];
    }

    it('counts jobs and rules, in JSON and for Prometheus, and stays healthy with a dead letter', async () => {
      const totalRules = (await world.client.listRules()).items.length;
      await world.client.updateRule('brittle', { state: 'disabled' });
      world.probe.hold();
      await world.emit('now');
      await world.settle();
      const metrics = {
        pendingJobs: 1,
        runningJobs: 1,
        failedJobs: 1,
        deadJobs: 1,
        totalRules,
        enabledRules: totalRules - 1,
      };
      expect(await world.client.health()).toMatchObject({ status: 'healthy', metrics });
      expect(await (await world.request('GET', '/metrics')).text()).toMatch(/^ensue_\S*dead\S* 1$/m);
    });

    it('is degraded while the store is down, and recovers', async () => {
      const fault = world.faults.storeDown();
      expect(await verdict()).toEqual([503, 'degraded', expect.arrayContaining(['store'])]);
      expect((await world.request('GET', '/healthz')).status).toBe(200);
      fault.clear();
      expect(await verdict()).toEqual([200, 'healthy', []]);
    });

    it('is degraded while the sweeper is silent, and recovers', async () => {
      const fault = world.faults.silenceSweeper();
      await world.advance('10m');
      expect(await verdict()).toEqual([503, 'degraded', ['sweeper']]);
      fault.clear();
      await world.advance('1m');
      expect(await verdict()).toEqual([200, 'healthy', []]);
    });

    it('is degraded while a job is long overdue, and recovers', async () => {
      const fault = world.faults.dropWakeups(Infinity);
      const id = await world.emit('now');
      await world.advance('6m');
      expect(await verdict()).toEqual([503, 'degraded', ['jobs']]);
      expect(await world.client.getJob(id)).toMatchObject({ status: 'pending', waitingFor: 'worker' });
      fault.clear();
      await world.advance('3m');
      expect(await verdict()).toEqual([200, 'healthy', []]);
      expect(world.probe.starts()).toMatchObject([{ id }]);
    });
  });

  describe('the log', () => {
    it("carries a job's ids, and drops debug lines by default", async () => {
      const lines = (['debug', 'info'] as const).map((level) => ({
        level,
        message: `At ${level}`,
        fields: { sent: 3 },
      }));
      world.probe.script({}, { log: lines });
      const { id: eventId, jobs } = await world.client.emit('now');
      await world.settle();
      await expect
        .poll(() => world.logs.filter(({ message }) => message.startsWith('At ')))
        .toMatchObject([{ level: 'info', message: 'At info', sent: 3, jobId: jobs[0], eventId, ruleId: 'now' }]);
      const arrival = { eventId, requestId: containing(/./), type: 'now' };
      await expect.poll(() => world.logs).toContainEqual(expect.objectContaining(arrival));
    });
  });
});
