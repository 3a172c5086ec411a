import { expect, it } from 'vitest';
import { cancelLeftovers, emitMany, expectManyProcesses, LONG, moment, override, statesOf } from './flow-kit.js';
import { describeOnBothRuntimes } from './harness.js';

describeOnBothRuntimes('concurrency', 'flow', (world) => {
  cancelLeftovers(world);

  /** Ends the running jobs together, again and again, and checks each time that exactly the free slots are taken. */
  async function drainByThrees(count: number): Promise<void> {
    const hold = world.probe.hold();
    const ids = await emitMany(world, 'three', count);
    for (let left = count; left > 0; left -= 3) {
      await moment(world);
      expect(hold.held).toHaveLength(Math.min(left, 3));
      hold.held.forEach((attempt) => hold.release(attempt));
    }
    await moment(world);
    expect(world.probe.peak()).toBe(3);
    expectManyProcesses(world);
    expect(
      world.probe
        .starts()
        .map(({ id }) => id)
        .sort(),
    ).toEqual(ids.toSorted());
  }

  it('runs 200 jobs three at a time, and never four', LONG, async () => {
    await drainByThrees(200);
  });

  it('gives no job two slots when every wake-up comes twice', async () => {
    const fault = world.faults.doubleWakeups();
    await drainByThrees(12);
    expect(fault.hits).toBeGreaterThanOrEqual(12);
  });

  it('takes back the slots of holders that were killed', async () => {
    world.probe.hold();
    const ids = await emitMany(world, 'three', 6);
    await moment(world);
    const killed = world.probe.starts().map(({ id }) => id);
    expect(killed).toHaveLength(3);
    await world.crash();
    await world.probe.until(() => world.probe.starts(({ id }) => killed.includes(id)).every(({ aborted }) => aborted));

    // A lease lasts a little longer than the timeout of five minutes.
    for (let minutes = 0; minutes < 8 && world.probe.starts().length === 3; minutes++) await world.advance('1m');
    const successors = world.probe
      .starts()
      .map(({ id }) => id)
      .slice(3);
    expect(successors.sort()).toEqual(ids.filter((id) => !killed.includes(id)).sort());
    world.probe.releaseAll();
    await world.advance('2m');
    expect(await statesOf(world, ids)).toEqual(ids.map(() => 'succeeded'));
  });

  it('gives a freed slot to the waiter of highest priority, then to the oldest, with no sweep', async () => {
    world.faults.silenceSweeper();
    const hold = world.probe.hold();
    const wait = async (name: string, priority: number) => {
      await world.client.createJob({ action: 'work', ruleId: 'single', priority, payload: name });
      await moment(world);
    };
    const arrivals = { holder: 0, low: -5, plain: 0, high: 2, later: 0, highest: 10, lowest: -20 };
    for (const [name, priority] of Object.entries(arrivals)) await wait(name, priority);

    for (const next of ['highest', 'high', 'plain', 'later', 'low', 'lowest']) {
      hold.release();
      await moment(world);
      expect(hold.held.map(({ payload }) => payload)).toEqual([next]);
    }
  });

  it('frees the slot of a job that waits for a retry, and the place of one that is cancelled', async () => {
    const hold = world.probe.hold();
    const ids: string[] = [];
    while (ids.length < 3) {
      ids.push(await world.emit('single'));
      await moment(world);
    }
    expect(await statesOf(world, ids)).toEqual(['running', 'concurrency', 'concurrency']);
    await world.client.cancelJob(ids[1]!);
    world.probe.script({ id: ids[0] }, { fail: 'Not now.' });
    hold.release();
    await moment(world);
    expect(await statesOf(world, ids)).toEqual(['retry', 'cancelled', 'running']);
  });

  it('gives each key a limit of its own, and one shared limit to jobs that have no key', async () => {
    const hold = world.probe.hold();
    for (const id of ['a', '__proto__', 7]) await emitMany(world, 'perTenant', 2, { tenant: { id } });
    await emitMany(world, 'perTenant', 2);
    await moment(world);
    expect(hold.held.map(({ payload }) => payload.tenant?.id).sort()).toEqual([7, '__proto__', 'a', undefined]);
    hold.end();
    await moment(world);
    expect(world.probe.starts()).toHaveLength(8);
  });

  it("shares an action's limit among rules and direct jobs, and keeps a rule's own within it", async () => {
    const hold = world.probe.hold();
    const labels = await emitMany(world, 'labels', 3);
    await moment(world);
    const posters = await emitMany(world, 'posters', 3);
    await moment(world);
    const direct = await world.client.createJob({ action: 'print' });
    await moment(world);
    expect(hold.held.map(({ ruleId }) => ruleId)).toEqual(['labels', 'posters']);

    while (hold.held.length > 0) {
      hold.release();
      await moment(world);
    }
    expect([world.probe.peak(), world.probe.peak({ ruleId: 'labels' })]).toEqual([2, 1]);
    expect(new Set(await statesOf(world, [...labels, ...posters, direct.id]))).toEqual(new Set(['succeeded']));
  });

  it('applies a raised, a lowered and a restored limit to the jobs that are waiting', async () => {
    const hold = world.probe.hold();
    await emitMany(world, 'three', 10);
    await moment(world);
    await override(world, 'three', { concurrency: 5 });
    expect(hold.held).toHaveLength(5);

    await override(world, 'three', { concurrency: 1 });
    hold.held.forEach((attempt) => hold.release(attempt));
    await moment(world);
    expect(hold.held).toHaveLength(1);

    await override(world, 'three', { concurrency: null });
    expect(hold.held).toHaveLength(3);
  });

  it('limits a rule that has no limit in the code, and lets its waiters go when that is lifted', async () => {
    const hold = world.probe.hold();
    await override(world, 'free', { concurrency: 1 });
    await emitMany(world, 'free', 4);
    await moment(world);
    expect(hold.held).toHaveLength(1);
    await override(world, 'free', { concurrency: null });
    expect(hold.held).toHaveLength(4);
  });

  it('starts no waiter while its rule is paused, and all of them afterwards', async () => {
    const hold = world.probe.hold();
    const ids = await emitMany(world, 'single', 3);
    await moment(world);
    await override(world, 'single', { state: 'paused' });
    hold.end();
    await moment(world);
    expect((await statesOf(world, ids)).sort()).toEqual(['pause', 'pause', 'succeeded']);
    await override(world, 'single', { state: null });
    expect(await statesOf(world, ids)).toEqual(ids.map(() => 'succeeded'));
  });

  it('gives a changed priority to later jobs only', async () => {
    const earlier = await world.emit('timed');
    await override(world, 'timed', { priority: 7 });
    const later = await world.emit('timed');
    expect((await world.client.getJob(earlier)).priority).toBe(0);
    expect((await world.client.getJob(later)).priority).toBe(7);
  });
});
