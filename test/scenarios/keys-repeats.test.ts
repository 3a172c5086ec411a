import { describe, expect, it } from 'vitest';
import { cancelLeftovers, expectStart, jobsOf, LONG, moment, statesOf } from './flow-kit.js';
import { DAY, describeOnBothRuntimes, HOUR, iso, MINUTE } from './harness.js';

const ordersOf = <T>(items: T[]): T[][] =>
  items.length === 0
    ? [[]]
    : items.flatMap((first) => ordersOf(items.filter((item) => item !== first)).map((rest) => [first, ...rest]));

describeOnBothRuntimes('business keys', 'flow', (world) => {
  cancelLeftovers(world);
  const minutesAgo = (minutes: number) => ({ occurredAt: iso(world.now() - minutes * MINUTE) });

  // The trigger occurred 20 minutes ago and its repeat 10. Both rules wait an hour; `impatient` has maxWait: '65m'.
  describe.each([
    ['before both', 30, { cart: 50, impatient: 45 }],
    ['between them', 15, { cart: 50, impatient: 50 }],
    ['after both', 5, {}],
  ])('a trigger, its repeat and a cancellation that occurred %s', (name, cancelledAgo, dueIn) => {
    it('come to the same in every order of arrival, and when they arrive at once', LONG, async () => {
      const now = world.now();
      const events = [
        (id: string) => world.client.emit('cart_changed', { id, version: 1 }, minutesAgo(20)),
        (id: string) => world.client.emit('cart_changed', { id, version: 2 }, minutesAgo(10)),
        (id: string) => world.client.emit('ordered', { id }, minutesAgo(cancelledAgo)),
      ];
      const keys: string[] = [];
      for (const [n, order] of ordersOf(events).entries()) {
        const [inTurn, atOnce] = [`${name} ${n} in turn`, `${name} ${n} at once`];
        for (const send of order) await send(inTurn);
        await Promise.all(order.map((send) => send(atOnce)));
        keys.push(inTurn, atOnce);
      }

      const expected = keys.flatMap((id) =>
        Object.entries(dueIn).map(([ruleId, minutes]) => `${id}: ${ruleId} 2 in ${minutes}`),
      );
      const told = ({ payload, ruleId }: any, at: number) =>
        `${payload.id}: ${ruleId} ${payload.version} in ${Math.floor((at - now) / MINUTE)}`;
      const pending = await world.jobs({ status: 'pending' });
      expect(pending.map((job) => told(job, Date.parse(job.runAt))).sort()).toEqual(expected.sort());
      await world.advance('55m');
      expect(
        world.probe
          .starts()
          .map((start) => told(start, start.at))
          .sort(),
      ).toEqual(expected);
    });
  });

  describe('replace', () => {
    it('puts the job off at each repeat, up to maxWait, and says what replaced each', async () => {
      const began = world.now();
      const events = [];
      for (const version of [1, 2, 3]) {
        events.push(await world.client.emit('cart_changed', { id: 'busy', version }));
        await world.advance('20m');
      }
      await world.advance('1h');
      const [cart, impatient] = events[2]!.jobs;
      expect(world.probe.starts().map(({ id }) => id)).toEqual([impatient, cart]);
      expectStart(world, impatient!, began + 65 * MINUTE);
      expectStart(world, cart!, began + 100 * MINUTE);
      const replaced = { status: 'cancelled', reason: expect.stringContaining(events[1]!.id) };
      expect(await jobsOf(world, events[0]!.jobs)).toMatchObject([replaced, replaced]);
    });

    it('keeps the last to arrive of events that occurred together', async () => {
      const ids = [];
      for (const version of [1, 2, 3]) ids.push(await world.emit('cart_changed', { id: 'tie', version }));
      expect(await statesOf(world, ids)).toEqual(['cancelled', 'cancelled', 'time']);
    });

    it('leaves one job of twenty repeats that arrive at once', async () => {
      const send = (_, n: number) => world.emit('cart_changed', { id: 'crowd' }, minutesAgo(n));
      const ids = await Promise.all(Array.from({ length: 20 }, send));
      expect(await statesOf(world, ids)).toEqual(['time', ...Array(19).fill('cancelled')]);
    });

    it('lets a running job finish, and counts maxWait afresh for the repeat', async () => {
      const hold = world.probe.hold();
      const first = await world.client.emit('cart_changed', { id: 'late' }, minutesAgo(60));
      await moment(world);
      const repeat = await world.client.emit('cart_changed', { id: 'late' });
      const runAt = iso(world.now() + HOUR);
      hold.end();
      await moment(world);
      expect(await statesOf(world, first.jobs)).toEqual(['succeeded', 'succeeded']);
      expect(await jobsOf(world, repeat.jobs)).toMatchObject([{ runAt }, { runAt }]);
    });

    it("keeps the retry of a job that was running when an older event's repeat arrived", async () => {
      const hold = world.probe.hold();
      const newer = await world.emit('cart_changed', { id: 'stale' }, minutesAgo(60));
      world.probe.script({ id: newer, attempt: 1 }, { fail: 'Not now.' });
      await moment(world);
      await world.emit('cart_changed', { id: 'stale' }, minutesAgo(90));
      hold.end();
      await world.advance('1m');
      expect(await world.client.getJob(newer)).toMatchObject({ status: 'succeeded', attempts: 2 });
    });
  });

  describe('ignore', () => {
    it('keeps the pending job, says so on the repeat, and takes a new event once that job has run', async () => {
      const first = await world.client.emit('pinged', { id: 1 });
      const repeat = await world.client.emit('pinged', { id: 1 });
      expect((await world.client.getEvent(repeat.id)).outcomes).toMatchObject([
        { ruleId: 'first', jobs: [], reason: expect.stringContaining(first.id) },
      ]);
      await world.advance('11m');
      const next = await world.emit('pinged', { id: 1 });
      expect(await statesOf(world, [...first.jobs, next])).toEqual(['succeeded', 'time']);
    });

    it('makes one job of ten events that arrive at once', async () => {
      const results = await Promise.all(Array.from({ length: 10 }, () => world.client.emit('pinged', { id: 2 })));
      await world.advance('11m');
      expect(world.probe.starts()).toHaveLength(1);
      expect(results.flatMap(({ jobs }) => jobs)).toEqual([world.probe.starts()[0]!.id]);
    });
  });

  describe('cancelOn', () => {
    it('cancels every step of every run with the key, and no other', async () => {
      const begin = async (id: unknown) => (await world.client.emit('trial_began', { id })).jobs;
      const [doomed, other] = [[...(await begin(7)), ...(await begin(7))], await begin(70)];
      const { id } = await world.client.emit('upgraded', { id: '7' });
      const cancelled = { status: 'cancelled', reason: expect.stringContaining(id) };
      expect(await jobsOf(world, doomed)).toMatchObject(Array(4).fill(cancelled));
      await world.advance('11m');
      expect(world.probe.starts().map((start) => start.id)).toEqual(other);
    });

    it("reads an event's key in its own way, and stops a run between its steps", async () => {
      const hold = world.probe.hold();
      const { jobs } = await world.client.emit('trial_began', { id: 'acme' }, minutesAgo(10));
      await moment(world);
      await world.client.emit('closed', { account: 'acme' });
      hold.end();
      await moment(world);
      expect(await statesOf(world, jobs)).toEqual(['succeeded', 'cancelled']);
    });

    it('goes by arrival among events that occurred together, which a replay does not change', async () => {
      const begin = () => world.client.emit('trial_began', { id: 'tie' });
      const before = await begin();
      const cancel = await world.client.emit('upgraded', { id: 'tie' });
      const after = await begin();
      await world.client.replayEvent(cancel.id);
      const replayed = await world.client.replayEvent(before.id, { force: true });
      const firstSteps = [before, after, replayed].map(({ jobs }) => jobs[0]!);
      expect(await statesOf(world, firstSteps)).toEqual(['cancelled', 'time', 'cancelled']);
    });

    it('is remembered for as long as events are kept', async () => {
      const occurred = minutesAgo(1);
      await world.client.emit('upgraded', { id: 'slow' });
      await world.advance(89 * DAY);
      const [stale, fresh] = [
        await world.emit('trial_began', { id: 'slow' }, occurred),
        await world.emit('trial_began', { id: 'slow' }),
      ];
      await moment(world);
      expect(await statesOf(world, [stale, fresh])).toEqual(['cancelled', 'time']);
    });
  });

  it.each([[{}], [{ id: { nested: true } }], [null]])('makes no job for %j, and says why', async (payload) => {
    const { id, jobs } = await world.client.emit('pinged', payload);
    expect(jobs).toEqual([]);
    expect((await world.client.getEvent(id)).outcomes).toMatchObject([{ reason: expect.stringContaining('"key"') }]);
  });
});
