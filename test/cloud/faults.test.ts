import { describe, expect, it } from 'vitest';
import { DAY, deployMainApp, HOUR, SECOND, START } from './main-app.js';
import type { Call } from './rig.js';

describe('each AWS call of the main job, struck in turn', () => {
  it.each(['refuse', 'dropReply', 'crashAfter'] as const)(
    'loses no job and runs none early (%s)',
    async (effect) => {
      const { rig, api, emit, runs } = await deployMainApp();
      const struck = new Set<string>();
      const isOfMainJob = (call: Call) => ['ingest', 'performer'].includes(call.function);

      for (let skip = 0; ; skip++) {
        const due = rig.now() + HOUR;
        const firstCall = rig.calls.length;
        const when = (call: Call) => isOfMainJob(call) && call.service !== 'secretsmanager';
        const fault = rig.faults.calls(effect, { when, skip, times: 1 });
        const id = await emit('later');
        await rig.advance('75m');
        fault.clear();
        if (fault.hits === 0) break;

        const call = rig.calls.slice(firstCall).filter(when)[skip]!;
        const name = `${call.function} ${call.operation}`;
        struck.add(name);
        expect((await api.getJob(id)).status, `call ${skip}, ${name}`).toBe('succeeded');
        expect(runs(id)[0]!.at, `call ${skip}, ${name}`).toBeGreaterThanOrEqual(due);
        // Only a success that was never recorded may be repeated.
        const mayRepeat = effect === 'refuse' && name === 'performer PutItem' && call.at >= runs(id)[0]!.at;
        expect(runs(id).length, `call ${skip}, ${name}`).toBeLessThanOrEqual(mayRepeat ? 2 : 1);
        expect(new Set(runs().map((run) => run.id)).size, 'one job for each event').toBe(skip + 1);
      }

      const path = ['ingest PutItem', 'ingest CreateSchedule', 'performer SendMessageBatch', 'performer PutItem'];
      expect([...struck]).toEqual(expect.arrayContaining(path));
      expect(rig.denied).toEqual([]);
    },
    300_000,
  );

  it('answers 503 while the keys cannot be read, and recovers', async () => {
    const { rig, api, emit, runs } = await deployMainApp();
    const fault = rig.faults.calls('fail', { service: 'secretsmanager' });
    await expect(api.emit('now')).rejects.toMatchObject({ status: 503 });

    fault.clear();
    await rig.advance('1m');
    const id = await emit('now');
    await rig.settle();
    expect(runs()).toMatchObject([{ id }]);
  });
});

describe('a job that kills its process', () => {
  it('ends dead, and the jobs around it run once and on time', async () => {
    const { rig, api, emit, runs } = await deployMainApp();
    const [before, killer, after, sleeper] = [
      await emit('now'),
      await emit('crash'),
      await emit('soon'),
      await emit('sleep', { ms: 30 * SECOND }),
    ];
    await rig.advance('30m');

    expect(rig.invocations.filter(({ outcome }) => outcome === 'crash')).toHaveLength(2);
    expect(await api.getJob(killer)).toMatchObject({ status: 'dead', attempts: 2 });
    expect(await api.getJob(sleeper)).toMatchObject({ status: 'succeeded', attempts: 1 });
    expect(runs()).toMatchObject([
      { id: before, at: START },
      { id: after, at: START + 90 * SECOND },
    ]);
  });
});

describe('destroying the engine stack and deploying it again', () => {
  it('loses no job: not one that was running, fell due meanwhile, or lies ahead', async () => {
    const { rig, api, emit, runs } = await deployMainApp();
    const [queued, scheduled, ahead] = [await emit('soon'), await emit('later'), await emit('signed_up')];
    const running = await emit('slow', { ms: 30 * SECOND });
    await rig.settle();
    expect((await api.getJob(running)).status).toBe('running');

    await rig.destroyEngine();
    await rig.advance('1 day');
    expect((await fetch(`${rig.url}/healthz`)).status).toBe(404);
    expect(runs()).toEqual([]);

    await rig.deploy();
    await rig.advance('2 days');
    for (const id of [queued, scheduled, ahead]) expect(runs(id)).toHaveLength(1);
    expect(runs(ahead)[0]!.at - START - 2 * DAY).toBeLessThan(2 * SECOND);
    expect(await api.getJob(running)).toMatchObject({ status: 'succeeded', attempts: 2 });
    expect(rig.denied).toEqual([]);
  });
});
