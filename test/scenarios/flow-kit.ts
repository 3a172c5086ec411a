// What the scenarios of the app in `apps/flow` have in common.
import { afterEach, expect } from 'vitest';
import type { Job } from '../../shared/api/types.js';
import { SECOND, type World } from './harness.js';

/** For a scenario of hundreds of jobs, each of which is some twenty requests in the rig. */
export const LONG = { timeout: 900 * SECOND };

/** Lets all that is due run. In the cloud, a process that loses a write to another pauses a moment on the clock. */
export const moment = (world: World): Promise<void> => world.advance(SECOND);

/** Emits that many events, each with its position as `n`, and gives the first job of each. */
export async function emitMany(world: World, type: string, count: number, payload = {}): Promise<string[]> {
  const ids: string[] = [];
  // A hundred at a time, to stay within a request's timeout on a busy machine.
  while (ids.length < count) {
    const length = Math.min(100, count - ids.length);
    const events = Array.from({ length }, (_, n) => ({ type, payload: { ...payload, n: ids.length + n } }));
    for (const result of (await world.client.emitBatch(events)).results) {
      if ('error' in result) throw new Error(result.error.detail);
      ids.push(result.jobs[0]!);
    }
  }
  return ids;
}

export const jobsOf = (world: World, ids: string[]): Promise<Job[]> =>
  Promise.all(ids.map((id) => world.client.getJob(id)));

/** Of each job: what it waits for if it is pending, and otherwise its status. */
export async function statesOf(world: World, ids: string[]): Promise<string[]> {
  return (await jobsOf(world, ids)).map((job) => job.waitingFor ?? job.status);
}

/** The job has started once, at that time: exactly when embedded, and within two seconds in the cloud. */
export function expectStart(world: World, id: string, at: number): void {
  const lateness = world.probe.starts({ id }).map((start) => start.at - at);
  expect(lateness).toHaveLength(1);
  expect(lateness[0]).toBeGreaterThanOrEqual(0);
  expect(lateness[0]).toBeLessThanOrEqual(world.runtime === 'cloud' ? 2 * SECOND : 0);
}

/** In the cloud, what this test shows has held across processes. */
export function expectManyProcesses(world: World): void {
  if (world.runtime === 'cloud') expect(world.processes!()).toBeGreaterThanOrEqual(4);
}

/** Changes a rule, and waits for as long as that may take to hold. */
export async function override(world: World, ...change: Parameters<World['client']['updateRule']>): Promise<void> {
  await world.client.updateRule(...change);
  await world.advance(world.runtime === 'cloud' ? 10 * SECOND : 0);
}

/** Keeps one scenario's pending jobs from starting in the next. */
export function cancelLeftovers(world: World): void {
  afterEach(async () => {
    await world.client.cancelJobs((await world.jobs({ status: 'pending' })).map(({ id }) => id));
  });
}
