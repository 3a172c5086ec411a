import { expect, it } from 'vitest';
import { describeOnBothRuntimes, SECOND } from './harness.js';

describeOnBothRuntimes('attempts', 'jobs', (world) => {
  it('fails an attempt at its timeout, aborts its signal and ignores its late result', async () => {
    const hold = world.probe.hold({ attempt: 1 });
    world.probe.script({}, ({ attempt }) => ({ result: attempt }));
    const id = await world.emit('hasty');
    await world.advance(19 * SECOND);
    expect(await world.client.getJob(id)).toMatchObject({ status: 'running', waitingFor: null, attempts: 1 });
    expect(hold.held).toMatchObject([{ id, aborted: false }]);

    await world.advance(SECOND);
    await world.probe.until(() => world.probe.starts()[0]!.aborted);
    hold.end();
    await world.settle();
    const timedOut = { status: 'pending', waitingFor: 'retry', result: null, lastError: { name: 'TimeoutError' } };
    expect(await world.client.getJob(id)).toMatchObject(timedOut);

    await world.advance('40s');
    expect(await world.client.getJob(id)).toMatchObject({ status: 'succeeded', attempts: 2, result: 2 });
  });

  it('counts a crash as an attempt, and tries again', async () => {
    world.probe.hold({ attempt: 1 });
    const id = await world.emit('hasty');
    await world.settle();
    await world.crash();
    await world.advance('10m');
    const job = await world.client.getJob(id);
    expect(job).toMatchObject({ status: 'succeeded', attempts: 2 });
    expect(job.history).toMatchObject([{ error: { message: expect.any(String) } }, { error: null }]);
  });

  it('runs a job once although its wake-up comes twice', async () => {
    const fault = world.faults.doubleWakeups();
    const id = await world.emit('soon');
    await world.advance('5m');
    expect(fault.hits).toBeGreaterThan(0);
    expect(world.probe.starts()).toMatchObject([{ id, attempt: 1 }]);
  });

  it('runs a job once although its wake-up is lost', async () => {
    const fault = world.faults.dropWakeups(1);
    const id = await world.emit('soon');
    await world.advance('10m');
    expect(fault.hits).toBe(1);
    expect(world.probe.starts()).toMatchObject([{ id, attempt: 1 }]);
  });
});
