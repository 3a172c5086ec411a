import { describe, expect, it } from 'vitest';
import { expectRefusal, idsOf } from './expectations.js';
import { DAY, describeOnBothRuntimes, HOUR, MINUTE } from './harness.js';

/** Large enough to be stored beside its record. */
const LARGE = 'x'.repeat(100_000);

describeOnBothRuntimes('retention', 'jobs', (world) => {
  const jumpTo = (at: number) => world.advanceTo(at, { asOutage: true });
  const isKept = (read: Promise<unknown>) =>
    read.then(
      () => true,
      (error) => (error.status === 404 ? false : Promise.reject(error)),
    );

  /** Makes a job in each state, and gives their ids by status. */
  async function oneOfEach(): Promise<Record<string, string>> {
    world.probe.script(({ ruleId }) => ruleId === 'fragile' || ruleId === 'disposable', { fail: 'No luck.' });
    const types = { succeeded: 'now', dead: 'fragile', failed: 'disposable', skipped: 'declined', cancelled: 'soon' };
    const pending = await world.client.createJob({ action: 'work', payload: LARGE, delay: '200 days' });
    const made: Record<string, string> = { pending: pending.id };
    for (const [status, type] of Object.entries(types)) made[status] = await world.emit(type, LARGE);
    await world.client.cancelJob(made.cancelled!);
    await world.settle();
    world.probe.forget();
    return made;
  }

  /** The statuses of those that can still be read. The list must agree. */
  async function kept(jobs: Record<string, string>): Promise<string[]> {
    const listed = idsOf(await world.jobs());
    const statuses = [];
    for (const [status, id] of Object.entries(jobs)) {
      const isThere = await isKept(world.client.getJob(id));
      expect(listed.includes(id), status).toBe(isThere);
      if (isThere) statuses.push(status);
    }
    return statuses;
  }

  describe('cleanup', () => {
    it('counts and then removes what is past the retentions that it is given', async () => {
      const jobs = await oneOfEach();
      await jumpTo(world.now() + 2 * HOUR);
      const { cleanupStats, cleanup } = world.client;
      const hour = { events: '1h', succeeded: '1h', failed: '1h' };
      expect(await cleanupStats()).toEqual({ events: 0, succeeded: 0, failed: 0 });
      expect(await cleanupStats({ ...hour, events: 'forever', succeeded: '3h' })).toEqual({
        events: 0,
        succeeded: 0,
        failed: 3,
      });
      expect(await cleanupStats(hour)).toEqual({ events: 5, succeeded: 1, failed: 3 });
      expect(await kept(jobs)).toHaveLength(6);

      expect(await cleanup({ ...hour, only: 'failed' })).toMatchObject({ events: 0, succeeded: 0, failed: 3 });
      expect(await kept(jobs)).toEqual(['pending', 'succeeded', 'dead']);
      expect(await cleanup(hour)).toMatchObject({ events: 5, succeeded: 1, failed: 0 });
      expect(await kept(jobs)).toEqual(['pending', 'dead']);
      expect((await world.client.listEvents()).items).toEqual([]);
      expect((await world.client.getJob(jobs.dead!)).payload).toBe(LARGE);
    });

    it('refuses a retention that it cannot read', async () => {
      await expectRefusal(world.client.cleanup({ events: '30' }), 400, 'events');
      await expectRefusal(world.client.cleanup({ failed: '-1d' }), 400, 'failed');
      await expectRefusal(world.client.cleanup({ only: 'dead' as never }), 400, 'only');
    });
  });

  it('keeps failures 7 days, successes 30 and events 90, and dead and unfinished jobs whole for ever', async () => {
    const [jobs, start] = [await oneOfEach(), world.now()];
    const event = (await world.client.getJob(jobs.dead!)).eventId!;
    for (const [after, statuses, hasEvent] of [
      [7 * DAY - MINUTE, 'pending succeeded dead failed skipped cancelled', true],
      [7 * DAY + MINUTE, 'pending succeeded dead', true],
      [30 * DAY - MINUTE, 'pending succeeded dead', true],
      [30 * DAY + MINUTE, 'pending dead', true],
      [90 * DAY - MINUTE, 'pending dead', true],
      [90 * DAY + MINUTE, 'pending dead', false],
    ] as const) {
      await jumpTo(start + after);
      expect([(await kept(jobs)).join(' '), await isKept(world.client.getEvent(event))]).toEqual([statuses, hasEvent]);
    }

    await jumpTo(start + 201 * DAY);
    await world.client.retryDeadLetter(jobs.dead!);
    await world.advance('1m');
    for (const id of [jobs.pending!, jobs.dead!]) {
      expect(world.probe.starts({ id }).map(({ payload }) => payload === LARGE)).toEqual([true]);
      // Retention counts from the end.
      expect(await world.client.getJob(id)).toMatchObject({ status: 'succeeded' });
    }
  });

  it("follows the app's own settings, and frees a key with its event while the event's job is kept", async () => {
    await world.deploy('clockwork');
    const emit = (payload: string) => world.client.emit('ordered', payload, { idempotencyKey: 'order 1' });
    const [first, start] = [await emit('first'), world.now()];
    const cancelled = await world.client.cancelJob(await world.emit('ordered'));
    await jumpTo(start + DAY - MINUTE);
    expect(await emit('repeat')).toEqual({ ...first, duplicate: true });
    expect(await isKept(world.client.getJob(cancelled.id))).toBe(false);

    await jumpTo(start + DAY + MINUTE);
    const second = await emit('second');
    expect(second).toMatchObject({ duplicate: false, jobs: [expect.not.stringContaining(first.jobs[0]!)] });
    expect(await world.client.getEvent(second.id)).toMatchObject({
      payload: 'second',
      outcomes: [{ jobs: second.jobs }],
    });
    await jumpTo(start + 1000 * DAY);
    expect(world.probe.starts({ ruleId: 'order' }).map(({ payload }) => payload)).toEqual(['first', 'second']);
    expect(await world.client.getJob(first.jobs[0]!)).toMatchObject({ status: 'succeeded', payload: 'first' });
  });
});
