import { describe, expect, it } from 'vitest';
import { idsOf } from './expectations.js';
import { describeOnBothRuntimes, iso, type World } from './harness.js';

const SECRET = 'for-their-eyes-only';

function scenarios(world: World): void {
  const heard = (name: string, to = 'app') => world.probe.notices.filter((it) => it.name === name && it.to === to);
  /** The names that the app's handlers heard about a job. Their order is not promised. */
  const namesOf = (id: string): string[] =>
    world.probe.notices.flatMap(({ name, job, to }) => (job?.id === id && to === 'app' ? [name] : [])).sort();
  const names = (text: string): string[] => text.split(' ').sort();

  describe('handlers', () => {
    it('hear of an event, of the rules that it matches and of its job, each once', async () => {
      const { id, jobs } = await world.client.emit('plain', { order: 7 }, { idempotencyKey: 'once' });
      await world.client.emit('plain', { order: 7 }, { idempotencyKey: 'once' });
      await world.settle();
      const [at, event] = [iso(world.now()), { id, type: 'plain', payload: { order: 7 } }];
      expect(heard('event.emitted')).toMatchObject([{ at, event }]);
      expect(heard('rule.matched')).toMatchObject([{ at, event, ruleId: 'plain' }]);
      expect(namesOf(jobs[0]!)).toEqual(names('job.created job.started job.succeeded job.finished'));
      expect(heard('job.succeeded')).toMatchObject([{ at, ruleId: 'plain', job: await world.client.getJob(jobs[0]!) }]);
    });

    it('hear of each failed attempt, of a retry and of a death, with the error', async () => {
      world.probe.script({}, ({ attempt }) => ({ fail: `Failure ${attempt}` }));
      const id = await world.emit('plain');
      await world.advance('10s');
      expect(namesOf(id)).toEqual(
        names('job.created job.started attempt.failed job.retrying job.started attempt.failed job.dead job.finished'),
      );
      const errors = (name: string) => heard(name).map(({ error }) => error?.message);
      expect(errors('attempt.failed')).toEqual(['Failure 1', 'Failure 2']);
      expect([errors('job.retrying'), errors('job.dead')]).toEqual([['Failure 1'], ['Failure 2']]);
    });

    it('hear of every other end', async () => {
      world.probe.script({}, { fail: 'No luck.' });
      const [failed, skipped, cancelled] = [
        await world.emit('disposable'),
        await world.emit('declined'),
        await world.emit('later'),
      ];
      await world.client.cancelJob(cancelled);
      await world.settle();
      expect(namesOf(failed)).toEqual(names('job.created job.started attempt.failed job.failed job.finished'));
      expect(namesOf(skipped)).toEqual(expect.arrayContaining(names('job.created job.skipped job.finished')));
      expect(namesOf(cancelled)).toEqual(names('job.created job.cancelled job.finished'));
    });

    it.each([
      ['rateLimit.exceeded', 'throttled'],
      ['concurrency.exceeded', 'serial'],
    ])('hear %s of the job that has to wait', async (name, ruleId) => {
      const hold = world.probe.hold();
      await world.emit(ruleId);
      await world.settle();
      const id = await world.emit(ruleId);
      await world.settle();
      hold.end();
      await world.advance('15s');
      expect(heard(name)).toMatchObject([{ ruleId, job: { id } }]);
    });

    it.each([
      ['workflow.succeeded', {}],
      ['workflow.failed', { fail: 'No luck.' }],
    ])('hear that a workflow started, and then %s', async (end, reply) => {
      world.probe.script({ action: 'finish' }, reply);
      await world.emit('steps');
      await world.settle();
      expect(world.probe.notices.filter(({ name }) => name.startsWith('workflow.'))).toMatchObject(
        ['workflow.started', end].map((name) => ({ name, ruleId: 'steps' })),
      );
    });

    it("of a rule hear only of that rule, and beside the app's", async () => {
      const [own] = [await world.emit('own'), await world.emit('plain')];
      await world.settle();
      expect(heard('job.succeeded', 'rule')).toMatchObject([{ job: { id: own } }]);
      expect(heard('job.succeeded')).toHaveLength(2);
    });

    it.each(['throwing', 'hanging'])('change no outcome by %s, and silence no other handler', async (ruleId) => {
      const [id, emittedAt] = [await world.emit(ruleId), world.now()];
      await world.advance('2m');
      expect(world.probe.starts()).toMatchObject([{ id, at: emittedAt }]);
      expect(await world.client.getJob(id)).toMatchObject({ status: 'succeeded', attempts: 1 });
      expect(namesOf(id)).toEqual(names('job.created job.started job.succeeded job.finished'));
    });
  });

  describe('loggers', () => {
    const loggersOf = (jobId: string) => [
      ...new Set(world.logs.filter((it) => it.jobId === jobId).map((it) => it.logger)),
    ];

    it("get a job's lines down to LOG_LEVEL: the rule's own, or else the app's", async () => {
      world.probe.script({}, { log: [{ level: 'debug', message: 'In detail' }] });
      const ids = [await world.emit('own'), await world.emit('plain')];
      await world.settle();
      await expect.poll(() => world.logs.filter(({ message }) => message === 'In detail')).toHaveLength(2);
      expect(ids.map(loggersOf)).toEqual([['rule'], ['app']]);
    });

    it('never get a payload, a result or a key', async () => {
      world.probe.script({}, { result: SECRET });
      world.probe.script({ ruleId: 'plain' }, { fail: 'No luck.' });
      const events = ['plain', 'own', 'declined'].map((type) => ({
        type,
        payload: { SECRET },
        idempotencyKey: SECRET,
      }));
      await world.client.emitBatch([...events, ...events, { type: '', payload: SECRET }]);
      await world.request('POST', '/v1/events', `{"type":"plain","payload":"${SECRET}"`);
      await world.request('GET', '/v1/jobs', undefined, { authorization: `Bearer ${SECRET}` });
      await world.advance('10s');

      const ids = new Set(idsOf(world.probe.starts()));
      await expect.poll(() => [...ids].map(loggersOf).flat()).toHaveLength(2);
      expect(JSON.stringify(world.logs)).not.toContain(SECRET);
      expect(JSON.stringify(world.logs)).not.toContain(world.key);
    });
  });
}

describeOnBothRuntimes('telemetry', 'observed', scenarios, { logLevel: 'debug' });
