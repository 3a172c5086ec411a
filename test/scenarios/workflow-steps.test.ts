import { expect, it } from 'vitest';
import { cancelLeftovers, expectManyProcesses, expectStart, jobsOf, LONG, moment, statesOf } from './flow-kit.js';
import { describeOnBothRuntimes, SECOND, type Start } from './harness.js';

describeOnBothRuntimes('the steps of a rule', 'flow', (world) => {
  cancelLeftovers(world);

  /** Starts a run, and gives its jobs' ids by step name. */
  async function run(type: string): Promise<Record<string, string>> {
    const jobs = await jobsOf(world, (await world.client.emit(type)).jobs);
    return Object.fromEntries(jobs.map(({ step, id }) => [step, id]));
  }
  const stateOf = async (id: string) => (await statesOf(world, [id]))[0];

  it('runs nested sequences and parallel groups, each step as soon as those before it have succeeded', async () => {
    const hold = world.probe.hold();
    const ids = await run('nested');
    const nameOf = ({ id }: Start) => Object.keys(ids).find((name) => ids[name] === id);
    world.probe.script({}, (start) => ({ result: { by: nameOf(start) } }));
    const runningAfter = async (name?: string) => {
      if (name) hold.release(world.probe.starts({ id: ids[name] })[0]);
      await moment(world);
      return hold.held.map(nameOf).sort();
    };

    expect(await runningAfter()).toEqual(['fetch']);
    expect(await world.client.getJob(ids.tell!)).toMatchObject({
      waitingFor: 'dependency',
      dependsOn: [ids.index, ids.copy],
    });
    expect(await runningAfter('fetch')).toEqual(['copy', 'parse']);
    expect(await runningAfter('parse')).toEqual(['copy', 'index']);
    expect(await runningAfter('index')).toEqual(['copy']);
    expect(await runningAfter('copy')).toEqual(['tell']);
    expect(Object.fromEntries(world.probe.starts().map((start) => [nameOf(start), start.results]))).toEqual({
      fetch: {},
      parse: { fetch: { by: 'fetch' } },
      copy: { fetch: { by: 'fetch' } },
      index: { parse: { by: 'parse' } },
      tell: { index: { by: 'index' }, copy: { by: 'copy' } },
    });
  });

  it('runs the step after a group of 50 once, when they end together and wake-ups come twice', LONG, async () => {
    const fault = world.faults.doubleWakeups();
    const hold = world.probe.hold({ action: 'work' });
    world.probe.script({}, ({ id }) => ({ result: id }));
    const { join, ...parts } = await run('wide');
    // Embedded, all 50 run at once. The rig has as many at once as it has processes.
    for (let ended = 0; ended < 50;) {
      await moment(world);
      expect(hold.held.length).toBeGreaterThanOrEqual(Math.min(50 - ended, world.runtime === 'cloud' ? 4 : 50));
      expect(world.probe.starts({ action: 'join' })).toEqual([]);
      ended += hold.held.length;
      hold.held.forEach((attempt) => hold.release(attempt));
    }
    await world.advance('2m');
    expect(fault.hits).toBeGreaterThan(50);
    expectManyProcesses(world);
    expect(world.probe.starts({ action: 'work' })).toHaveLength(50);
    expect(world.probe.starts({ action: 'join' })).toMatchObject([{ id: join, results: parts }]);
  });

  it('gives a step its own timeout and retry, and holds the next until its dead letter is retried', async () => {
    const hold = world.probe.hold();
    const { first, join } = await run('ownTerms');
    await world.advance('10s');
    expect(await jobsOf(world, [first!, join!])).toMatchObject([
      { status: 'dead', maxAttempts: 1, lastError: { name: 'TimeoutError' } },
      { waitingFor: 'dependency', maxAttempts: 4 },
    ]);
    hold.end();
    await world.client.retryDeadLetter(first!);
    await moment(world);
    expect(await statesOf(world, [first!, join!])).toEqual(['succeeded', 'succeeded']);
  });

  it('gives a retried step the same results', async () => {
    world.probe.script({ action: 'work' }, { result: 'fetched' });
    world.probe.script({ action: 'join', attempt: 1 }, { fail: 'Not now.' });
    await run('ownTerms');
    await world.advance('1m');
    const results = world.probe.starts({ action: 'join' }).map((start) => start.results);
    expect(results).toEqual([{ first: 'fetched' }, { first: 'fetched' }]);
  });

  it('skips all that follows a cancelled step, and lets the other branch finish', async () => {
    const hold = world.probe.hold();
    const { fetch, parse, index, copy, tell } = await run('nested');
    await world.client.cancelJob(parse!);
    hold.end();
    await moment(world);
    expect(await jobsOf(world, [fetch!, copy!, index!, tell!])).toMatchObject([
      { status: 'succeeded' },
      { status: 'succeeded' },
      { status: 'skipped', reason: expect.stringMatching(/"parse".*cancelled/) },
      { status: 'skipped', reason: expect.stringMatching(/"index".*skipped/) },
    ]);
  });

  it.each([
    [true, 'succeeded'],
    [false, 'skipped'],
  ])("asks a step's runIf with the results before it, and goes on after %s", async (verdict, status) => {
    world.probe.script({}, { result: verdict });
    const { check, work, join } = await run('optional');
    await moment(world);
    expect(await statesOf(world, [check!, work!, join!])).toEqual(['succeeded', status, 'succeeded']);
    expect(world.probe.starts({ id: work })).toHaveLength(verdict ? 1 : 0);
  });

  it('skips a job whose async runIf says no, with no attempt spent', async () => {
    const id = await world.emit('guarded', { inStock: false });
    await moment(world);
    const skipped = { status: 'skipped', attempts: 0, reason: expect.stringContaining('runIf') };
    expect(await world.client.getJob(id)).toMatchObject(skipped);
    expect(world.probe.starts()).toEqual([]);
  });

  it('fails the attempt when runIf throws, and asks again at the retry', async () => {
    const id = await world.emit('guarded', { inStock: true, outages: 1 });
    await moment(world);
    const failed = { waitingFor: 'retry', attempts: 1, lastError: { message: 'The warehouse is not answering.' } };
    expect(await world.client.getJob(id)).toMatchObject(failed);
    await world.advance('1m');
    expect(await stateOf(id)).toBe('succeeded');
    expect(world.probe.starts()).toMatchObject([{ attempt: 2 }]);
  });

  it('doubles no job.emit in a retry, and keeps apart the identical calls of one attempt', async () => {
    const emit = ['a', 'a', 'b'].map((payload) => ({ type: 'free', payload }));
    world.probe.script({ ruleId: 'three', attempt: 1 }, { emit, fail: 'Not now.' });
    world.probe.script(
      { ruleId: 'three', attempt: 2 },
      { emit: [{ type: 'free', payload: 'c' }, ...emit.toReversed()] },
    );
    const parent = await world.emit('three');
    await world.advance('1m');
    expect(await world.client.getJob(parent)).toMatchObject({ status: 'succeeded', attempts: 2 });
    expect(
      world.probe
        .starts({ ruleId: 'free' })
        .map(({ payload }) => payload)
        .sort(),
    ).toEqual(['a', 'a', 'b', 'c']);
  });

  it('keeps apart the same job.emit from two jobs, unless it gives its own key', async () => {
    const keyed = { type: 'free', payload: 'keyed', options: { idempotencyKey: 'only-once' } };
    world.probe.script({ ruleId: 'three' }, { emit: [{ type: 'free', payload: 'plain' }, keyed] });
    await Promise.all([world.emit('three'), world.emit('three')]);
    await moment(world);
    const payloads = world.probe.starts({ ruleId: 'free' }).map(({ payload }) => payload);
    expect(payloads.sort()).toEqual(['keyed', 'plain', 'plain']);
  });

  it('stops a chain of job.emit at depth 100, and counts afresh after a delay', LONG, async () => {
    // The 60th event of the chain has a rule with an offset.
    world.probe.script({}, ({ payload: n }) => ({ emit: [{ type: n === 59 ? 'timed' : 'free', payload: n + 1 }] }));
    const began = world.now();
    await world.emit('free', 0);
    await world.advance('2m');
    const starts = world.probe.starts();
    expectStart(world, starts[60]!.id, began + 10 * SECOND);
    expect(starts.map(({ payload }) => payload)).toEqual(Array.from({ length: 60 + 100 + 1 }, (_, n) => n));
    const stopped = { status: 'dead', attempts: 1, lastError: { message: expect.stringContaining('depth 100') } };
    expect(await world.client.getJob(starts.at(-1)!.id)).toMatchObject(stopped);
  });
});
