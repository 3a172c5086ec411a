import { describe, expect, it } from 'vitest';
import { appOf } from '../../shared/rules/app.js';
import app from './apps/clockwork/rules.js';
import { useClockwork } from './clockwork.js';
import { containing, expectRefusal, idsOf, onTime } from './expectations.js';
import { describeOnBothRuntimes, HOUR, iso, MINUTE, SECOND } from './harness.js';

/** A change of a rule holds everywhere within this. */
const SPREAD_MS = 10 * SECOND;

describeOnBothRuntimes("a rule's life", 'clockwork', (world) => {
  const { enable, enableBeforeHour, ran, jobsOf } = useClockwork(world);
  const stateOf = (id: string) => world.client.getJob(id).then((job) => job.waitingFor ?? job.status);
  const listed = async (): Promise<string[]> => {
    const ids = [];
    for await (const { id } of world.client.iterateRules({ limit: 6 })) ids.push(id);
    return ids;
  };

  describe('reading', () => {
    it('lists every rule, page by page', async () => {
      expect(await listed()).toEqual([...appOf(app).rules.keys()]);
    });

    it('shows the options in force, the next run, the one under way and the last', async () => {
      const hour = await enableBeforeHour('hourly');
      expect(await world.client.getRule('hourly')).toMatchObject({
        id: 'hourly',
        name: 'Hourly report',
        description: 'For the shop.',
        state: 'active',
        nextRunAt: iso(hour),
        remainingMs: MINUTE,
        lastRunAt: null,
        lastStatus: null,
        running: false,
        timezone: 'UTC',
        retry: { attempts: 3, delay: '1m', backoff: 'exponential', maxDelay: '1h' },
        timeout: '1m',
        grace: '5m',
        deadLetter: true,
        priority: 0,
        overlap: 'allow',
        catchUp: 'latest',
        immediate: false,
        overrides: { state: 'active' },
      });

      const hold = world.probe.hold();
      await world.advanceTo(hour + 5 * SECOND);
      expect(await world.client.getRule('hourly')).toMatchObject({ running: true, nextRunAt: iso(hour + HOUR) });
      hold.end();
      for (const span of ['0s', '3m']) {
        await world.advance(span);
        const last = { running: false, lastRunAt: iso(hour), lastStatus: 'succeeded' };
        expect(await world.client.getRule('hourly')).toMatchObject(last);
      }
    });

    it('answers 404 for an unknown rule, with the likely one', async () => {
      const { getRule, updateRule, triggerRule, deleteRule } = world.client;
      for (const call of [getRule, triggerRule, deleteRule, (id: string) => updateRule(id, { priority: 1 })]) {
        await expectRefusal(call('hourley'), 404, '"hourly"');
      }
    });
  });

  describe('an override', () => {
    it("holds for later jobs, until null returns to the code's value", async () => {
      const overrides = { priority: -5, concurrency: 7, rateLimit: { perMinute: 30 } };
      expect(await world.client.updateRule('order', overrides)).toMatchObject({ ...overrides, overrides });
      await world.advance(SPREAD_MS);
      expect(await world.client.getJob(await world.emit('ordered'))).toMatchObject({ priority: -5 });

      const restored = await world.client.updateRule('order', { priority: null, concurrency: null, rateLimit: null });
      expect(restored).toMatchObject({ priority: 1, concurrency: 2, rateLimit: null });
      expect(restored.overrides).toEqual({});
      await world.advance('1m');
    });

    it('is refused whole if a part of it is bad', async () => {
      await expectRefusal(world.client.updateRule('order', { priority: 9, concurrency: 1001 }), 400, 'concurrency');
      await expectRefusal(world.client.updateRule('order', { offset: '1h' } as never), 400, 'offset');
      expect((await world.client.getRule('order')).overrides).toEqual({});
    });
  });

  describe('state', () => {
    it.each([
      ['paused', 1],
      ['disabled', 0],
    ] as const)('%s holds jobs, makes %i for an event, and is never caught up', async (state, made) => {
      const hour = await enableBeforeHour('all', 'order');
      const before = await world.emit('ordered');
      for (const id of ['all', 'order']) await world.client.updateRule(id, { state });
      await world.advance(SPREAD_MS);
      const { jobs: during } = await world.client.emit('ordered');
      expect(during).toHaveLength(made);

      await world.advanceTo(hour + 61 * MINUTE);
      expect(world.probe.starts()).toEqual([]);
      for (const id of [before, ...during]) expect(await stateOf(id)).toBe('pause');
      expect(await world.client.getRule('all')).toMatchObject({ state, nextRunAt: null, remainingMs: null });

      await enable('all', 'order');
      await world.advance(SPREAD_MS);
      expect(idsOf(world.probe.starts()).sort()).toEqual([before, ...during].sort());
      await world.advancePast(hour + 2 * HOUR);
      expect(ran('all')).toEqual([hour + 2 * HOUR]);
    });

    it('is left alone by a pause of everything, which holds every job and is never caught up', async () => {
      const hour = await enableBeforeHour('all', 'byHand');
      await world.client.updateRule('byHand', { state: 'paused' });
      await world.client.pause();
      await world.advance(SPREAD_MS);
      const held = [await world.emit('ordered'), (await world.client.createJob({ action: 'work' })).id];
      const [stillHeld] = (await world.client.triggerRule('byHand')).jobs as [string];
      await world.advanceTo(hour + 61 * MINUTE);
      expect(world.probe.starts()).toEqual([]);
      for (const id of held) expect(await stateOf(id)).toBe('pause');
      expect(await world.client.getRule('all')).toMatchObject({ state: 'active' });

      await world.client.resume();
      await world.advance(SPREAD_MS);
      expect(idsOf(world.probe.starts()).sort()).toEqual(held.sort());
      expect(await stateOf(stillHeld)).toBe('pause');
      await world.client.cancelJob(stillHeld);
      await world.advancePast(hour + 2 * HOUR);
      expect(ran('all')).toEqual([hour + 2 * HOUR]);
    });
  });

  it("runs a rule when it is triggered, with the rule's payload or another, and leaves its schedule alone", async () => {
    const hour = await enableBeforeHour('hourly');
    for (const [ruleId, given, payload] of [
      ['hourly', undefined, { report: 'sales' }],
      ['hourly', { report: 'stock' }, { report: 'stock' }],
      ['byHand', undefined, {}],
    ] as const) {
      const { jobs } = await world.client.triggerRule(ruleId, given);
      await world.settle();
      expect(world.probe.starts({ id: jobs[0] })).toMatchObject([{ ruleId, payload, at: world.now() }]);
    }
    await world.advancePast(hour);
    expect(ran('hourly')).toEqual([hour - MINUTE, hour - MINUTE, hour]);
  });

  it("cancels a deleted rule's jobs and makes no more, until a reload", async () => {
    const hour = await enableBeforeHour('all');
    const pending = await world.emit('ordered');
    for (const id of ['order', 'all']) expect((await world.request('DELETE', `/v1/rules/${id}`)).status).toBe(204);
    await world.advance(SPREAD_MS);
    expect(await world.client.getJob(pending)).toMatchObject({ status: 'cancelled', reason: containing('deleted') });
    expect(await world.client.emit('ordered')).toMatchObject({ jobs: [] });
    expect(await listed()).not.toContain('order');
    await world.advanceTo(hour + 30 * MINUTE);

    expect(await world.client.reloadRules()).toEqual({ restored: ['all', 'order'] });
    await world.advance(SPREAD_MS);
    const later = await world.emit('ordered');
    await world.advancePast(hour + HOUR);
    expect(world.probe.starts()).toMatchObject([{ id: later }, { ruleId: 'all', scheduledFor: hour + HOUR }]);
    expect(await jobsOf('all')).toHaveLength(1);
  });

  describe('a rule made at run time', () => {
    it('recurs, keeps its place when it is put again, follows a new schedule, and ends when deleted', async () => {
      const hour = await enableBeforeHour();
      const digest = { schedule: '*/10 * * * *', perform: 'work', payload: { user: 7 }, metadata: { plan: 'pro' } };
      expect(await world.client.putRule('digest', digest)).toMatchObject({ id: 'digest', nextRunAt: iso(hour) });
      expect(await listed()).toContain('digest');
      await world.advancePast(hour);
      await world.client.putRule('digest', digest);
      await world.advanceTo(hour + 11 * MINUTE);
      await world.client.putRule('digest', { ...digest, schedule: 'cron(15/20 * * * ? *)' });
      await world.advanceTo(hour + 36 * MINUTE);
      await world.client.deleteRule('digest');
      await world.advancePast(hour + HOUR);

      const { payload, metadata } = digest;
      const runs = [0, 10, 15, 35].map((minutes) => ({ at: onTime(hour + minutes * MINUTE), payload, metadata }));
      expect(world.probe.starts()).toMatchObject(runs);
      expect(await world.client.reloadRules()).toEqual({ restored: [] });
      await expectRefusal(world.client.getRule('digest'), 404, 'digest');
    });

    it('fires once at its runAt, even if it is put again', async () => {
      const due = world.now() + 30 * SECOND;
      for (let puts = 0; puts < 2; puts++) {
        await world.client.putRule('trial', { runAt: iso(due), perform: 'work' });
        await world.advance('1m');
      }
      expect(world.probe.starts()).toMatchObject([{ ruleId: 'trial', at: onTime(due) }]);
      expect(await world.client.getRule('trial')).toMatchObject({ nextRunAt: null, lastStatus: 'succeeded' });
    });

    it('gets its immediate run once, however often it is put', async () => {
      const definition = { schedule: '@yearly', perform: 'work', immediate: true };
      const putAt = world.now();
      for (let puts = 0; puts < 2; puts++) {
        await world.client.putRule('eager', definition);
        await world.advance('1s');
      }
      expect(ran('eager')).toEqual([putAt]);
    });

    it('says why a one-off did not run while it was paused', async () => {
      await world.client.putRule('dormant', {
        runAt: iso(world.now() + 20 * SECOND),
        perform: 'work',
        state: 'paused',
      });
      await world.advance('30s');
      await world.client.updateRule('dormant', { state: 'active' });
      await world.advance(SPREAD_MS);
      expect(await world.jobs({ ruleId: 'dormant' })).toMatchObject([
        { status: 'skipped', reason: containing('paused') },
      ]);
    });

    it("starts afresh under a deleted rule's id, whose jobs stay cancelled", async () => {
      const definition = { schedule: '@yearly', perform: 'work' };
      await world.client.putRule('reborn', definition);
      const old = await world.client.createJob({ action: 'work', ruleId: 'reborn', delay: '20s' });
      await world.client.updateRule('reborn', { state: 'paused' });
      await world.client.deleteRule('reborn');
      expect(await world.client.putRule('reborn', definition)).toMatchObject({ state: 'active' });
      const fresh = await world.client.createJob({ action: 'work', ruleId: 'reborn', delay: '90s' });
      await world.advance('2m');
      expect([await stateOf(old.id), await stateOf(fresh.id)]).toEqual(['cancelled', 'succeeded']);
    });

    it.each([
      ['hourly', {}, 409, 'code'],
      ['bad', { schedule: '0 0 31 2 *' }, 400, 'never'],
      ['bad', { perform: 'wrok' }, 400, '"work"'],
      ['bad', { timezone: 'Mars/Olympus' }, 400, 'timezone'],
      ['bad', { runAt: '2030-01-01T00:00:00Z' }, 400, 'runAt'],
      ['bad', { cathcUp: 'all' }, 400, '"catchUp"'],
    ])('is refused with the cause: %s, %j', async (id, fields, status, cause) => {
      await expectRefusal(world.client.putRule(id, { schedule: '@daily', perform: 'work', ...fields }), status, cause);
      await expectRefusal(world.client.getRule('bad'), 404, 'bad');
    });
  });

  it("previews a schedule from the engine's time", async () => {
    const hour = await enableBeforeHour();
    const preview = { next: [iso(hour), iso(hour + HOUR)], description: containing(/hour/i) };
    expect(await world.client.previewSchedule('@hourly', { count: 2 })).toEqual(preview);
    expect(await world.client.whoami()).toEqual({ scope: 'admin', now: iso(world.now()), movableClock: true });
  });
});
