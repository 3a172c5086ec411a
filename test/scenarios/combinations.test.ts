// Options that are simple one by one, used together.
import { describe, expect, it } from 'vitest';
import { containing, expectRefusal, idsOf, times } from './expectations.js';
import { cancelLeftovers, emitMany, expectStart, jobsOf, moment, override, statesOf } from './flow-kit.js';
import { DAY, describeOnBothRuntimes, HOUR, iso, MINUTE, SECOND } from './harness.js';

describeOnBothRuntimes('options together', 'flow', (world) => {
  cancelLeftovers(world);
  const trigger = async (ruleId: string, payload?: unknown) => (await world.client.triggerRule(ruleId, payload)).jobs;
  /** A rule that fires only when a scenario triggers it. */
  const put = (id: string, options: object) =>
    world.client.putRule(id, { schedule: '@yearly', perform: 'work', ...options });
  const steps = (...names: string[]) => names.map((name) => ({ action: 'work', name }));
  async function nextDayAt(sinceMidnight: number): Promise<number> {
    const midnight = (Math.floor(world.now() / DAY) + 1) * DAY;
    await world.advanceTo(midnight + sinceMidnight, { asOutage: true });
    return midnight;
  }

  describe('a workflow', () => {
    it('gets through a limit of one slot, which no blocked step holds', async () => {
      await put('narrow', { concurrency: 1, perform: { sequence: [{ parallel: steps('a', 'b', 'c') }, 'join'] } });
      const hold = world.probe.hold();
      const ids = [...(await trigger('narrow')), ...(await trigger('narrow'))];
      for (let ended = 0; ended < ids.length; ended++) {
        await moment(world);
        expect(hold.held).toHaveLength(1);
        hold.release();
      }
      await moment(world);
      expect(await statesOf(world, ids)).toEqual(ids.map(() => 'succeeded'));
    });

    it('is replaced whole, and brought forward whole by maxWait', async () => {
      const began = world.now();
      const first = await world.client.emit('edited', { id: 1 });
      await world.advance('8m');
      const second = await world.client.emit('edited', { id: 1 });
      await world.advance('8m');
      expect(await statesOf(world, first.jobs)).toEqual(['cancelled', 'cancelled']);
      for (const id of second.jobs) expectStart(world, id, began + 15 * MINUTE);
    });

    it('stops between its steps for a pause, and goes on with the results so far', async () => {
      world.probe.script({ action: 'work' }, { result: 'fetched' });
      await put('halting', { perform: { sequence: ['work', 'join'] } });
      const hold = world.probe.hold();
      const ids = await trigger('halting');
      await moment(world);
      await world.client.pause();
      await world.advance('10s');
      hold.end();
      await moment(world);
      expect(await statesOf(world, ids)).toEqual(['succeeded', 'pause']);
      await world.client.resume();
      await world.advance('10s');
      expect(world.probe.starts({ action: 'join' })).toMatchObject([{ results: { work: 'fetched' } }]);
    });

    it('lets its running step end when its rule is deleted, and cancels the rest', async () => {
      await put('doomed', { perform: { sequence: steps('a', 'b', 'c') } });
      const hold = world.probe.hold();
      const ids = await trigger('doomed');
      await moment(world);
      await world.client.deleteRule('doomed');
      await moment(world);
      hold.end();
      await moment(world);
      expect(await statesOf(world, ids)).toEqual(['succeeded', 'cancelled', 'cancelled']);
    });

    it.each(['skip', 'queue'])("that a dead step blocks is finished for overlap: '%s'", async (overlap) => {
      await put(overlap, { overlap, perform: { sequence: ['work', 'join'] } });
      world.probe.script(({ payload }) => payload.dies, { failForGood: 'No.' });
      const blocked = await trigger(overlap, { dies: true });
      await moment(world);
      const next = await trigger(overlap);
      await moment(world);
      expect(await statesOf(world, [...blocked, ...next])).toEqual(['dead', 'dependency', 'succeeded', 'succeeded']);
    });

    it("is unfinished for overlap: 'queue' until its last step has ended", async () => {
      await put('inLine', { overlap: 'queue', perform: { sequence: ['work', 'join'] } });
      const hold = world.probe.hold({ action: 'join' });
      const ids = [...(await trigger('inLine')), ...(await trigger('inLine'))];
      await moment(world);
      expect(await statesOf(world, ids)).toEqual(['succeeded', 'running', 'dependency', 'dependency']);
      hold.end();
      await moment(world);
      expect(idsOf(world.probe.starts())).toEqual(ids);
    });

    it('skips what follows a step that has expired', async () => {
      await put('stale', { expiresAfter: '1m', state: 'paused' });
      const [expiring] = await trigger('stale');
      const { id } = await world.client.createJob({ action: 'join', dependsOn: [expiring!] });
      await world.advance('2m');
      expect(await jobsOf(world, [expiring!, id])).toMatchObject([
        { status: 'skipped', reason: containing('expiresAfter') },
        { status: 'skipped', reason: containing(expiring!) },
      ]);
    });
  });

  describe('after', () => {
    it.each([
      [true, 'succeeded'],
      [false, 'skipped'],
    ])('a run whose runIf says %s leaves the next %s, made during it or later', async (inStock, status) => {
      await put('sequel', { after: ['cautious'], perform: 'join' });
      await override(world, 'cautious', { state: 'paused' });
      await trigger('cautious', { inStock });
      const during = await trigger('sequel');
      await override(world, 'cautious', { state: null });
      const later = await trigger('sequel');
      await moment(world);
      expect(await statesOf(world, [...during, ...later])).toEqual([status, status]);
    });
  });

  describe('a rate limit', () => {
    it('paces what a window has gathered overnight, from its opening', async () => {
      await put('morning', { window: { from: '09:00', to: '17:00' }, rateLimit: { perMinute: 6 } });
      const midnight = await nextDayAt(8 * HOUR + 50 * MINUTE);
      const ids = (await Promise.all(times(3, () => trigger('morning')))).flat();
      expect(await statesOf(world, ids)).toEqual(['window', 'window', 'window']);
      await world.advance('11m');
      const sinceOpening = world.probe.starts().map(({ at }) => Math.floor((at - midnight - 9 * HOUR) / 5000) * 5);
      expect(sinceOpening).toEqual([0, 10, 20]);
    });

    it("of an action is not used up by a paused rule's backlog", async () => {
      await emitMany(world, 'letters', 20);
      await moment(world);
      await override(world, 'letters', { state: 'paused' });
      const emittedAt = world.now();
      const alert = await world.emit('alerts');
      await world.advance('30s');
      expect(world.probe.starts({ id: alert })[0]!.at - emittedAt).toBeLessThanOrEqual(10 * SECOND);
      await override(world, 'letters', { state: null });
    });

    it("keeps the code's keys under an override", async () => {
      await override(world, 'perHost', { rateLimit: { perMinute: 1, burst: 2 } });
      for (const host of ['x', 'y']) await emitMany(world, 'perHost', 3, { host });
      await world.advance('10s');
      const hosts = world.probe.starts().map(({ payload }) => payload.host);
      expect(hosts.sort()).toEqual(['x', 'x', 'y', 'y']);
      await override(world, 'perHost', { rateLimit: null });
    });

    it('holds its waiters and its spent tokens through a restart', async () => {
      await emitMany(world, 'slow', 2);
      await moment(world);
      await world.deploy();
      await world.advance('55s');
      expect(world.probe.starts()).toHaveLength(1);
      await world.advance('10s');
      expect(world.probe.starts()).toHaveLength(2);
    });
  });

  describe('a key', () => {
    it('replaces and cancels the jobs that a pause holds', async () => {
      await override(world, 'edits', { state: 'paused' });
      const edit = async (id: number) => (await world.client.emit('edited', { id })).jobs[0]!;
      const [replaced, cancelled] = [await edit(2), await edit(3)];
      await world.advance('11m');
      const kept = await edit(2);
      await world.client.emit('discarded', { id: 3 });
      await override(world, 'edits', { state: null });
      await world.advance('5m');
      expect(await statesOf(world, [replaced, cancelled, kept])).toEqual(['cancelled', 'cancelled', 'succeeded']);
    });

    it('is cancelled by an event that a job emits', async () => {
      const { jobs } = await world.client.emit('edited', { id: 4 });
      await moment(world);
      world.probe.script({ ruleId: 'free' }, { emit: [{ type: 'discarded', payload: { id: 4 } }] });
      await world.emit('free');
      await moment(world);
      expect(await statesOf(world, jobs)).toEqual(['cancelled', 'cancelled']);
    });

    it('goes by the order of a batch, whose events occur together', async () => {
      const types = { 5: ['edited', 'discarded'], 6: ['edited', 'discarded', 'edited'], 7: ['edited', 'edited'] };
      const events = Object.entries(types).flatMap(([id, all]) => all.map((type, n) => ({ type, payload: { id, n } })));
      await world.client.emitBatch(events);
      await world.advance('11m');
      const ran = world.probe.starts({ action: 'work' }).map(({ payload }) => `${payload.id}.${payload.n}`);
      expect(ran.sort()).toEqual(['6.2', '7.1']);
    });
  });

  describe('a dead letter that is retried', () => {
    it('waits for its window and no longer expires', async () => {
      await put('daytime', { window: { from: '09:00', to: '17:00' }, expiresAfter: '1h' });
      const midnight = await nextDayAt(16 * HOUR);
      world.probe.script({}, { failForGood: 'No.' });
      const [id] = await trigger('daytime');
      await moment(world);
      world.probe.forget();
      await world.advance('2h', { asOutage: true });
      const opening = midnight + DAY + 9 * HOUR;
      expect(await world.client.retryDeadLetter(id!)).toMatchObject({ waitingFor: 'window', runAt: iso(opening) });
      await world.advanceTo(opening + MINUTE);
      expectStart(world, id!, opening);
    });

    it('is cancelled, and says why, if its rule has been deleted', async () => {
      await put('gone', {});
      world.probe.script({}, { failForGood: 'No.' });
      const [id] = await trigger('gone');
      await moment(world);
      await world.client.deleteRule('gone');
      await world.advance('10s');
      await world.client.retryDeadLetter(id!);
      await moment(world);
      expect(await world.client.getJob(id!)).toMatchObject({ status: 'cancelled', reason: containing('deleted') });
    });
  });

  it('runs a job now that waits for a retry, and not again when that was due', async () => {
    world.probe.script({}, { retryAfter: '5m' });
    const id = await world.emit('free');
    await moment(world);
    world.probe.forget();
    const now = world.now();
    await world.client.runJob(id);
    await world.advance('6m');
    expectStart(world, id, now);
  });

  it('fails the attempt whose job.emit does not fit the schema, and stores no event', async () => {
    world.probe.script({}, { emit: [{ type: 'paid', payload: { amount: 'ten' } }] });
    const id = await world.emit('free');
    await moment(world);
    const failed = { waitingFor: 'retry', lastError: { message: containing('amount') } };
    expect(await world.client.getJob(id)).toMatchObject(failed);
    expect((await world.client.listEvents({ type: 'paid' })).items).toEqual([]);
  });

  it("gives a direct job its rule's runIf and window, and not a step's runIf", async () => {
    const create = (ruleId: string, payload = {}) => world.client.createJob({ action: 'work', ruleId, payload });
    const ids = idsOf([await create('guarded'), await create('optional')]);
    await moment(world);
    expect(await statesOf(world, ids)).toEqual(['skipped', 'succeeded']);
    await expectRefusal(create('visit', { zone: 'Mars/Olympus' }), 400, /timezone.*Mars/);
  });

  it("runs an event rule's steps at once when it is triggered, and refuses a disabled rule", async () => {
    const now = world.now();
    const ids = await trigger('trial', { id: 1 });
    await moment(world);
    for (const id of ids) expectStart(world, id, now);
    await expectRefusal(trigger('loyalty'), 409, 'disabled');
  });
});
