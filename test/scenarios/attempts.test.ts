import { describe, expect, it } from 'vitest';
import { containing, onTime, times } from './expectations.js';
import { describeOnBothRuntimes, HOUR, iso, SECOND } from './harness.js';

describeOnBothRuntimes('attempts', 'jobs', (world) => {
  const trigger = async (ruleId: string): Promise<string> => (await world.client.triggerRule(ruleId)).jobs[0]!;

  it('hands a performer the same job in each attempt', async () => {
    world.probe.script({ attempt: 1 }, { fail: 'Not yet.' });
    const { id: eventId, jobs } = await world.client.emit('now', { order: 7 });
    const scheduledFor = world.now();
    await world.advance('1m');
    const job = { id: jobs[0], ruleId: 'now', eventId, action: 'work', maxAttempts: 3, metadata: { team: 'billing' } };
    expect(world.probe.starts()).toMatchObject(
      [1, 2].map((attempt) => ({ ...job, attempt, scheduledFor, payload: { order: 7 }, aborted: false })),
    );
  });

  it('sets one wake-up for a job, and none for telemetry, in an app with no handler', async () => {
    const before = world.calls().queue;
    await world.emit('now');
    await world.settle();
    expect([world.probe.starts().length, world.calls().queue - before]).toEqual([1, 1]);
  });

  describe('a retry', () => {
    it.each([
      ['now', [30, 60]],
      ['exponential', [100, 200, 400, 600]],
      ['linear', [100, 200, 300]],
      ['fixed', [100, 100, 100, 100, 100, 100]],
    ])('of the rule "%s" comes after %j seconds, plus up to a quarter', async (ruleId, delays) => {
      world.probe.script({}, { fail: 'No luck.' });
      const id = await trigger(ruleId);
      await world.advance('1h');
      const starts = world.probe.starts({ id });
      const gaps = starts.slice(1).map(({ at }, index) => (at - starts[index]!.at) / SECOND);
      expect(gaps).toEqual(delays.map((delay) => expect.toSatisfy((gap) => gap >= delay && gap <= delay * 1.25 + 1)));
      expect(await world.client.getJob(id)).toMatchObject({ status: 'dead', attempts: delays.length + 1 });
    });

    it('is spread out among jobs that failed together, which say what they wait for', async () => {
      world.probe.script({ attempt: 1 }, { fail: 'No luck.' });
      const ids = await Promise.all(times(5, () => world.emit('now')));
      await world.settle();
      const jobs = await Promise.all(ids.map((id) => world.client.getJob(id)));
      const lastError = { name: 'Error', message: 'No luck.', stack: containing('probed') };
      const waiting = {
        status: 'pending',
        waitingFor: 'retry',
        attempts: 1,
        lastError,
        history: [{ error: { message: 'No luck.' } }],
      };
      expect(jobs).toMatchObject(times(5, () => waiting));
      expect(new Set(jobs.map(({ runAt }) => runAt)).size).toBeGreaterThan(1);
      await world.advance('1m');
    });

    it('is skipped after a PermanentError', async () => {
      world.probe.script({}, { failForGood: 'No such account.' });
      const id = await world.emit('now');
      await world.advance('1h');
      const lastError = { name: 'PermanentError', message: 'No such account.' };
      expect(await world.client.getJob(id)).toMatchObject({ status: 'dead', attempts: 1, lastError });
    });

    it('comes when a RetryAfterError says, even past maxDelay, and while attempts last', async () => {
      world.probe.script({}, { retryAfter: '2h' });
      const [id, first] = [await world.emit('now'), world.now()];
      await world.settle();
      expect(await world.client.getJob(id)).toMatchObject({ waitingFor: 'retry', runAt: iso(first + 2 * HOUR) });
      await world.advance('1 day');
      expect(world.probe.starts()).toMatchObject([0, 2, 4].map((hours) => ({ at: onTime(first + hours * HOUR) })));
      expect(await world.client.getJob(id)).toMatchObject({ status: 'dead', attempts: 3 });
    });
  });

  describe('the record of a job', () => {
    const afterRun = async (made: Promise<string>, span = '0s') => {
      const id = await made;
      await world.advance(span);
      return world.client.getJob(id);
    };

    it.each([
      ['an object', { sent: [1, 'two', null] }],
      ['false', false],
      ['32 KB', 'x'.repeat(32 * 1024 - 2)],
    ])('keeps a result: %s', async (_, result) => {
      world.probe.script({}, { result });
      expect(await afterRun(world.emit('now'))).toMatchObject({ status: 'succeeded', result, reason: null });
    });

    it('drops a result over 32 KB with a note, and still succeeds', async () => {
      world.probe.script({}, { result: 'é'.repeat(16 * 1024) });
      const dropped = { status: 'succeeded', attempts: 1, result: null, reason: containing('32 KB') };
      expect(await afterRun(world.emit('now'))).toMatchObject(dropped);
    });

    it.each([
      ['returnCircle', { status: 'succeeded', result: null, reason: containing('JSON') }],
      ['throwText', { status: 'dead', lastError: { message: 'plain text' } }],
      ['throwNothing', { status: 'dead', lastError: { name: 'Error', message: expect.any(String) } }],
      ['throwCircle', { status: 'dead', lastError: { name: 'Error', message: expect.any(String) } }],
    ])('is written whatever the performer does: %s', async (misdeed, expected) => {
      expect(await afterRun(world.emit('odd', { misdeed }))).toMatchObject(expected);
    });

    it('keeps the last maxHistory attempts, however long their errors', async () => {
      world.probe.script({}, ({ attempt }) => ({ fail: `${attempt} ${'\u0001'.repeat(200_000)}` }));
      const job = await afterRun(trigger('fixed'), '15m');
      expect([job.status, job.attempts]).toEqual(['dead', 7]);
      expect(job.history.map(({ error }) => error!.message[0])).toEqual(['3', '4', '5', '6', '7']);
    });
  });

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
    await world.advance('5m');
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
    await world.advance('5m');
    expect(fault.hits).toBe(1);
    expect(world.probe.starts()).toMatchObject([{ id, attempt: 1 }]);
  });
});
