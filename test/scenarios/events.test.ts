import { describe, expect, it } from 'vitest';
import { containing, expectRefusal, idsOf, onTime, times } from './expectations.js';
import { DAY, describeOnBothRuntimes, HOUR, iso, MINUTE, SECOND } from './harness.js';

describeOnBothRuntimes('events', 'jobs', (world) => {
  describe('emit', () => {
    it('runs the job of an event with a two-day offset once, on time', async () => {
      const [emittedAt, due] = [world.now(), world.now() + 2 * DAY];
      const response = await world.request('POST', '/v1/events', { type: 'signed_up', payload: { user: 7 } });
      const answer: any = await response.json();
      expect([response.status, answer]).toEqual([
        202,
        { id: expect.any(String), duplicate: false, jobs: [expect.any(String)] },
      ]);
      const [id] = answer.jobs;

      await world.advanceTo(due - SECOND);
      expect(world.probe.starts()).toEqual([]);
      expect(await world.client.getJob(id)).toMatchObject({
        id,
        ruleId: 'welcome',
        eventId: answer.id,
        action: 'work',
        payload: { user: 7 },
        status: 'pending',
        waitingFor: 'time',
        priority: 0,
        runAt: iso(due),
        attempts: 0,
        maxAttempts: 3,
        dependsOn: [],
        lastError: null,
        result: null,
        reason: null,
        history: [],
        createdAt: iso(emittedAt),
        finishedAt: null,
      });

      await world.advance('1h');
      expect(world.probe.starts()).toMatchObject([{ id, at: onTime(due), payload: { user: 7 } }]);
      const ranAt = iso(world.probe.starts()[0]!.at);
      expect(await world.client.getJob(id)).toMatchObject({
        status: 'succeeded',
        waitingFor: null,
        attempts: 1,
        history: [{ startedAt: ranAt, finishedAt: ranAt, error: null }],
        finishedAt: ranAt,
      });
    });

    it('stores an event that no rule wants', async () => {
      const { id, jobs } = await world.client.emit('unheard_of');
      expect(jobs).toEqual([]);
      const [occurredAt, createdAt] = [iso(world.now()), iso(world.now())];
      const stored = { id, type: 'unheard_of', payload: {}, occurredAt, createdAt, processed: true, outcomes: [] };
      expect(await world.client.getEvent(id)).toMatchObject(stored);
    });

    it('says what each rule made of an event, and lets a filter that throws touch no other rule', async () => {
      const [small, large] = [
        await world.client.emit('paid', { amount: 5 }),
        await world.client.emit('paid', { amount: 5000 }),
      ];
      const now = world.now();
      const broken = { ruleId: 'broken', matched: false, reason: containing('The filter broke.'), jobs: [] };
      expect((await world.client.getEvent(small.id)).outcomes).toMatchObject([
        { ruleId: 'receipt', matched: true, runAt: iso(now), jobs: small.jobs },
        { ruleId: 'review', matched: false, reason: containing('when'), runAt: null, jobs: [] },
        broken,
      ]);
      expect((await world.client.getEvent(large.id)).outcomes).toMatchObject([
        { ruleId: 'receipt', matched: true, jobs: [large.jobs[0]] },
        { ruleId: 'review', matched: true, runAt: iso(now + HOUR), jobs: [large.jobs[1]] },
        broken,
      ]);

      await world.advance('2h');
      expect(world.probe.starts({ action: 'work' })).toHaveLength(2);
      expect(world.probe.starts({ action: 'review' })).toMatchObject([{ eventId: large.id, at: onTime(now + HOUR) }]);
    });

    it('answers each event of a batch in order, and lets no bad one stop the others', async () => {
      const { results } = await world.client.emitBatch([
        { type: 'now', payload: 'first', idempotencyKey: 'in a batch' },
        { type: 'paid', payload: { amount: 'ten' } },
        { payload: 'no type' } as never,
        { type: 'now', payload: 'repeat', idempotencyKey: 'in a batch' },
        { type: 'now', payload: 'last' },
      ]);
      expect(results).toMatchObject([
        { duplicate: false },
        { error: { status: 400, detail: containing('amount') } },
        { error: { status: 400, detail: containing('type') } },
        { ...results[0], duplicate: true },
        { duplicate: false },
      ]);
      await world.settle();
      expect(
        world.probe
          .starts()
          .map(({ payload }) => payload)
          .sort(),
      ).toEqual(['first', 'last']);
    });

    it('does not acknowledge an event while the store is down', async () => {
      const fault = world.faults.storeDown();
      await expect(world.client.emit('now', {}, { idempotencyKey: 'outage' })).rejects.toMatchObject({ status: 503 });
      fault.clear();
      const { duplicate, jobs } = await world.client.emit('now', {}, { idempotencyKey: 'outage' });
      await world.settle();
      expect([duplicate, idsOf(world.probe.starts())]).toEqual([false, jobs]);
    });

    it('acknowledges an event whose wake-up cannot be set, and makes up for it', async () => {
      const fault = world.faults.timersDown();
      const [id, due] = [await world.emit('soon'), world.now() + 90 * SECOND];
      fault.clear();
      await world.advance('3m');
      expect(fault.hits).toBeGreaterThan(0);
      expect(world.probe.starts()).toMatchObject([{ id, at: expect.toSatisfy((at) => at >= due) }]);
    });

    it('acknowledges an event whose job cannot be stored, shows it as not processed, and makes up for it', async () => {
      await world.advance('1s');
      const fault = world.faults.jobWritesDown();
      const [{ id, jobs }, due] = [await world.client.emit('soon'), world.now() + 90 * SECOND];
      fault.clear();
      for (const filter of [{ processed: false }, { processed: false, type: 'soon' }, { limit: 1 }]) {
        expect((await world.client.listEvents(filter)).items).toMatchObject([{ id, processed: false }]);
      }
      expect(idsOf((await world.client.listEvents({ processed: true })).items)).not.toContain(id);

      await world.advance('3m');
      expect(world.probe.starts()).toMatchObject([{ id: jobs[0], at: expect.toSatisfy((at) => at >= due) }]);
      expect(await world.client.getEvent(id)).toMatchObject({ processed: true });
    });
  });

  describe('an idempotency key', () => {
    it('makes one event and one set of jobs of fifty concurrent emits', async () => {
      const emit = () => world.client.emit('paid', { amount: 2000 }, { idempotencyKey: 'order 1' });
      const answers = await Promise.all(times(50, emit));
      const firsts = answers.filter(({ duplicate }) => !duplicate);
      expect(firsts).toHaveLength(1);
      const { id, jobs } = firsts[0]!;
      expect(answers).toMatchObject(times(50, () => ({ id, jobs })));

      await world.advance('2h');
      expect(jobs).toHaveLength(2);
      expect(idsOf(world.probe.starts())).toEqual(jobs);
      expect(await world.jobs({ eventId: id })).toHaveLength(2);
    });

    it('keeps the first payload, and runs nothing again after the jobs have ended', async () => {
      const first = await world.client.emit('now', 'first', { idempotencyKey: 'order 2' });
      await world.settle();
      expect(await world.client.emit('now', 'second', { idempotencyKey: 'order 2' })).toEqual({
        ...first,
        duplicate: true,
      });
      await world.advance('5m');
      expect(world.probe.starts()).toMatchObject([{ payload: 'first' }]);
      expect(await world.client.getEvent(first.id)).toMatchObject({ payload: 'first', idempotencyKey: 'order 2' });
    });

    it('belongs to one type', async () => {
      await world.client.emit('one', {}, { idempotencyKey: 'order 3' });
      expect(await world.client.emit('another', {}, { idempotencyKey: 'order 3' })).toMatchObject({ duplicate: false });
    });

    it('may come as a header', async () => {
      const { id } = await world.client.emit('one', {}, { idempotencyKey: 'order 4' });
      const response = await world.request('POST', '/v1/events', { type: 'one' }, { 'Idempotency-Key': 'order 4' });
      expect(await response.json()).toMatchObject({ id, duplicate: true });
    });
  });

  describe('occurredAt', () => {
    const dueOf = async (type: string, occurredAt: string | number | Date): Promise<string[]> => {
      const { id } = await world.client.emit(type, {}, { occurredAt });
      return (await world.client.getEvent(id)).outcomes.map(({ runAt }) => runAt!);
    };

    it('is where an offset counts from, in any form of an instant', async () => {
      const at = Date.parse('2027-02-01T10:00:00Z');
      for (const form of [new Date(at), at, at / 1000, '2027-02-01T11:00:00+01:00', '2027-02-01 10:00:00Z']) {
        expect(await dueOf('soon', form)).toEqual([iso(at + 90 * SECOND)]);
      }
      await world.settle();
      expect(world.probe.starts()).toMatchObject(times(5, () => ({ scheduledFor: at + 90 * SECOND })));
    });

    it('is followed by a calendar day across a clock change, where 24 hours are elapsed time', async () => {
      expect(await dueOf('next_day', '2026-10-31T09:00:00-04:00')).toEqual([
        iso(Date.parse('2026-11-01T09:00:00-05:00')),
        iso(Date.parse('2026-11-01T08:00:00-05:00')),
      ]);
    });

    it('is followed by a calendar month that stops at the end of a shorter one', async () => {
      expect(await dueOf('next_month', '2027-01-31T09:00:00Z')).toEqual(['2027-02-28T09:00:00.000Z']);
    });

    it('may be five minutes ahead, and no more', async () => {
      const furthest = world.now() + 5 * MINUTE;
      await expectRefusal(world.client.emit('one', {}, { occurredAt: furthest + 1 }), 400, 'occurredAt');
      const { id } = await world.client.emit('one', {}, { occurredAt: furthest });
      expect(await world.client.getEvent(id)).toMatchObject({ occurredAt: iso(furthest), createdAt: iso(world.now()) });
    });

    it('is refused without an offset from UTC', async () => {
      await expectRefusal(world.client.emit('one', {}, { occurredAt: '2027-02-01T10:00:00' }), 400, /ambiguous/);
    });
  });

  it('reads a CloudEvent, whose key is its source and id', async () => {
    const time = iso(world.now() - MINUTE);
    const event = {
      specversion: '1.0',
      type: 'now',
      source: '/shop',
      id: 'a',
      time,
      data: { cloud: true },
      subject: 'x',
    };
    const send = async (body: object): Promise<any> => {
      const headers = { 'content-type': 'application/cloudevents+json' };
      return (await world.request('POST', '/v1/events', body, headers)).json();
    };
    const first = await send(event);
    expect(await send(event)).toEqual({ ...first, duplicate: true });
    expect(await send({ ...event, source: '/sho', id: 'pa' })).toMatchObject({ duplicate: false });
    expect(await world.client.getEvent(first.id)).toMatchObject({ type: 'now', occurredAt: time });
    await world.settle();
    expect(world.probe.starts({ id: first.jobs[0] })).toMatchObject([{ payload: { cloud: true } }]);
  });
});
