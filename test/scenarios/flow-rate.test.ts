import { expect, it } from 'vitest';
import { cancelLeftovers, emitMany, expectManyProcesses, LONG, moment, override, statesOf } from './flow-kit.js';
import { describeOnBothRuntimes, MINUTE, SECOND } from './harness.js';

/** The most starts in any span of that length, both its ends included. */
const busiest = (times: number[], span = MINUTE) =>
  Math.max(...times.map((from) => times.filter((at) => at >= from && at <= from + span).length));
const perMinuteOf = (times: number[]) => ((times.length - 1) * MINUTE) / (times.at(-1)! - times[0]!);
const gapsOf = (times: number[]) => times.slice(1).map((at, n) => at - times[n]!);

describeOnBothRuntimes('rate limits', 'flow', (world) => {
  cancelLeftovers(world);
  const startTimes = (match = {}) => world.probe.starts(match).map(({ at }) => at);
  const refill = () => world.advance('70s');

  it('drains at the limit and never above it, before and after an outage', LONG, async () => {
    await emitMany(world, 'bursty', 150);
    await world.advance('65s');
    const before = startTimes();
    await world.advance('2m', { asOutage: true });
    await world.advance('100s');
    const after = startTimes().slice(before.length);

    expect(new Set(world.probe.starts().map(({ id }) => id)).size).toBe(150);
    expect(busiest(startTimes())).toBeLessThanOrEqual(60 + 5);
    expectManyProcesses(world);
    expect(busiest(before, SECOND / 2)).toBe(5);
    for (const times of [before, after]) expect(perMinuteOf(times.slice(5))).toBeGreaterThanOrEqual(0.95 * 60);
  });

  it('paces a backlog that fell due during an outage, though every wake-up comes twice', LONG, async () => {
    await emitMany(world, 'sixty', 65);
    const fault = world.faults.doubleWakeups();
    await world.advance('10m', { asOutage: true });
    await world.advance('75s');
    expect(fault.hits).toBeGreaterThanOrEqual(65);
    expect(startTimes()).toHaveLength(65);
    expect(busiest(startTimes())).toBeLessThanOrEqual(60 + 1);
    expectManyProcesses(world);
    expect(perMinuteOf(startTimes())).toBeGreaterThanOrEqual(0.95 * 60);
  });

  it('keeps to a rate of several starts a second', LONG, async () => {
    await emitMany(world, 'fast', 100);
    await world.advance('20s');
    expect(startTimes()).toHaveLength(100);
    expect(busiest(startTimes(), 5 * SECOND)).toBeLessThanOrEqual(50 + 1 + 5);
    expect(perMinuteOf(startTimes().slice(10))).toBeGreaterThanOrEqual(0.95 * 600);
  });

  it('spends no token on a job that waits for a slot', async () => {
    const hold = world.probe.hold();
    const ids = await emitMany(world, 'slotFirst', 6);
    await world.advance('90s');
    hold.end();
    await moment(world);
    const states = ['concurrency', 'concurrency', 'rateLimit', 'succeeded', 'succeeded', 'succeeded'];
    expect((await statesOf(world, ids)).sort()).toEqual(states);
  });

  it('counts a retry as a start, and spends no attempt on the wait', async () => {
    world.probe.script({ attempt: 1 }, { fail: 'Not now.' });
    const id = await world.emit('slow');
    await world.advance('30s');
    expect(await world.client.getJob(id)).toMatchObject({ waitingFor: 'rateLimit', attempts: 1 });
    await world.advance('33s');
    expect(await world.client.getJob(id)).toMatchObject({ status: 'succeeded', attempts: 2 });
    expect(gapsOf(startTimes())[0]).toBeGreaterThanOrEqual(MINUTE);
  });

  it('gives the next token to the waiter of highest priority', async () => {
    await refill();
    for (const priority of [0, -1, 1, 3]) {
      await world.client.createJob({ action: 'work', ruleId: 'slow', priority, payload: priority });
      await moment(world);
    }
    await world.advance('3m');
    expect(world.probe.starts().map(({ payload }) => payload)).toEqual([0, 3, 1, -1]);
  });

  it('gives each key a bucket of its own', async () => {
    for (const host of ['a', 'b']) await emitMany(world, 'perHost', 2, { host });
    const hosts = () =>
      world.probe
        .starts()
        .map(({ payload }) => payload.host)
        .sort();
    await world.advance('55s');
    expect(hosts()).toEqual(['a', 'b']);
    await world.advance('10s');
    expect(hosts()).toEqual(['a', 'a', 'b', 'b']);
  });

  it("shares an action's bucket among rules, and keeps a slower rule to its own rate within it", LONG, async () => {
    await Promise.all([emitMany(world, 'offers', 15), emitMany(world, 'alerts', 25)]);
    await world.advance('150s');
    expect(startTimes()).toHaveLength(40);
    expect(busiest(startTimes())).toBeLessThanOrEqual(30 + 1);
    expect(busiest(startTimes({ ruleId: 'offers' }))).toBeLessThanOrEqual(12 + 1);
    expect(perMinuteOf(startTimes().slice(0, 26))).toBeGreaterThanOrEqual(0.95 * 30);
  });

  it.each([
    ['rule', 'offers', 12],
    ['action', 'letters', 30],
  ])("drains at the %s's rate when that is the lower of two", LONG, async (_, type, perMinute) => {
    await refill();
    await emitMany(world, type, 20);
    await world.advance('2m');
    expect(startTimes()).toHaveLength(20);
    expect(perMinuteOf(startTimes())).toBeGreaterThanOrEqual(0.95 * perMinute);
    expect(perMinuteOf(startTimes())).toBeLessThanOrEqual(1.02 * perMinute);
  });

  it('applies a raised and a restored rate to the jobs that are waiting', async () => {
    await refill();
    await emitMany(world, 'slow', 30);
    await moment(world);
    await override(world, 'slow', { rateLimit: { perMinute: 60 } });
    const startsIn = async (span: string) => {
      const before = startTimes().length;
      await world.advance(span);
      return startTimes().length - before;
    };
    expect(await startsIn('10s')).toBe(10);
    await override(world, 'slow', { rateLimit: null });
    expect(await startsIn('2m')).toBe(2);
  });

  it('lets every waiter go when a rate that the code does not have is lifted', async () => {
    await override(world, 'free', { rateLimit: { perMinute: 1 } });
    await emitMany(world, 'free', 5);
    await moment(world);
    expect(startTimes()).toHaveLength(1);
    await override(world, 'free', { rateLimit: null });
    expect(startTimes()).toHaveLength(5);
  });
});
