import { expect, it } from 'vitest';
import { moment, statesOf } from './flow-kit.js';
import { describeOnBothRuntimes } from './harness.js';

// This app has `maxConcurrentJobs: 4`.
describeOnBothRuntimes('more due jobs than workers', 'jobs', (world) => {
  async function create(...priorities: number[]): Promise<string[]> {
    const ids: string[] = [];
    for (const priority of priorities) {
      ids.push((await world.client.createJob({ action: 'work', priority, payload: priority })).id);
    }
    await moment(world);
    return ids;
  }

  it('runs no more than maxConcurrentJobs at once, and the rest say that they wait for a worker', async () => {
    const hold = world.probe.hold();
    const ids = await create(0, 0, 0, 0, 0, 0);
    expect((await statesOf(world, ids)).sort()).toEqual([...Array(4).fill('running'), 'worker', 'worker']);
    hold.end();
    await moment(world);
    expect(world.probe.starts()).toHaveLength(6);
    expect(world.probe.peak()).toBe(4);
  });

  it.runIf(world.runtime === 'embedded')('gives a free worker to the due job of highest priority', async () => {
    const hold = world.probe.hold();
    await create(0, 0, 0, 0);
    await create(-3, 0, 2, -1, 9);
    for (const next of [9, 2, 0, -1, -3]) {
      hold.release();
      await moment(world);
      expect(hold.held.at(-1)!.payload).toBe(next);
    }
  });

  it.runIf(world.runtime === 'cloud')('keeps no job behind a full lane of another priority', async () => {
    world.probe.hold(({ payload }) => payload === 0);
    await create(0, 0, 0, 0);
    expect(await statesOf(world, await create(0, 5, -5))).toEqual(['worker', 'succeeded', 'succeeded']);
  });
});
