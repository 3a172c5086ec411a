import { execFileSync } from 'node:child_process';
import { cron, days, defineRules, every, hours, manual, onEvent } from 'ensue';
import { createTestEngine } from 'ensue/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

const now = '2027-01-04T00:00:00.000Z';

/** Every rule performs `note`, which records its rule and the engine's time before it does `more`. */
async function kit(rules: any, more: (payload: any, job: any) => unknown = () => {}) {
  const ran: string[] = [];
  const note = (payload: unknown, job: any) => (
    ran.push(`${job.ruleId} ${engine.now().toISOString()}`),
    more(payload, job)
  );
  const engine: any = await createTestEngine({ rules, performers: { note }, now });
  onTestFinished(() => engine.close());
  return { engine, ran };
}

describe('the test kit', () => {
  it('hands out a job object that keeps its signal and log when it is copied or wrapped', async () => {
    const forms: any[] = [];
    const rules = defineRules({ atOnce: onEvent('signup', { perform: 'note' }) });
    const { engine } = await kit(rules, (_, job) => void forms.push(job, { ...job }, Object.create(job)));
    await engine.emit('signup');
    await engine.advance('1s');
    expect(forms).toHaveLength(3);
    expect(forms[0].signal).toBeInstanceOf(AbortSignal);
    expect(forms[0].log.info).toBeTypeOf('function');
    for (const { signal, log } of forms)
      expect([signal === forms[0].signal, log === forms[0].log]).toEqual([true, true]);
  });

  it('runs nothing until advance, and then each job at its own time', async () => {
    const { engine, ran } = await kit(
      defineRules({
        later: onEvent('signup', { offset: days(2), perform: 'note' }),
        atOnce: onEvent('signup', { perform: 'note' }),
      }),
    );
    await engine.emit('signup');
    expect((await engine.listJobs({ status: 'pending' })).items).toHaveLength(2);
    expect(ran).toEqual([]);
    expect(await engine.advance('0s')).toEqual({ now });
    await engine.advance('47h59m59s');
    expect(ran).toEqual([`atOnce ${now}`]);
    expect(await engine.advance(days(1))).toEqual({ now: '2027-01-06T23:59:59.000Z' });
    expect(ran[1]).toBe('later 2027-01-06T00:00:00.000Z');
  });

  it('runs what a job or a handler emits within the same advance', async () => {
    const on = { 'job.succeeded': ({ ruleId }: any) => ruleId === 'b' && engine.emit('c') };
    const rules = Object.fromEntries(['a', 'b', 'c'].map((type) => [type, onEvent(type, { perform: 'note' })]));
    const { engine, ran }: any = await kit(defineRules(rules, { on }), (_, job) => job.ruleId === 'a' && job.emit('b'));
    await engine.emit('a');
    await engine.advance('0s');
    expect(ran).toEqual([`a ${now}`, `b ${now}`, `c ${now}`]);
  });

  it('runs a year of a daily rule, once a day', async () => {
    const { engine, ran } = await kit(defineRules({ daily: cron('0 9 * * *', { perform: 'note' }) }));
    await engine.advance('365 days');
    const day = (n: number) => `daily ${new Date(Date.UTC(2027, 0, 4 + n, 9)).toISOString()}`;
    expect(ran).toEqual(Array.from({ length: 365 }, (_, n) => day(n)));
  });

  it('jumps first for an outage', async () => {
    const { engine, ran } = await kit(defineRules({ hourly: every(hours(1), { perform: 'note' }) }));
    await engine.advance('5h30m', { asOutage: true });
    expect(ran).toEqual(['hourly 2027-01-04T05:30:00.000Z']);
  });

  it("counts days in the app's zone, and lets calls take turns", async () => {
    const { engine } = await kit(defineRules({ m: manual({ perform: 'note' }) }, { timezone: 'Europe/London' }));
    expect(await Promise.all([engine.advance('90 days'), engine.advance('1h')])).toEqual([
      { now: '2027-04-03T23:00:00.000Z' },
      { now: '2027-04-04T00:00:00.000Z' },
    ]);
  });

  it('times an attempt out in real time', async () => {
    const rules = defineRules({ m: manual({ timeout: '20ms', retry: { attempts: 1 }, perform: 'note' }) });
    const { engine } = await kit(rules, () => new Promise(() => {}));
    const { jobs } = await engine.triggerRule('m');
    await engine.advance('0s');
    expect(await engine.getJob(jobs[0])).toMatchObject({ status: 'dead', lastError: { name: 'TimeoutError' } });
  });

  it('starts due jobs by priority, and no more at once than maxConcurrentJobs', async () => {
    const started: number[] = [];
    const running = { now: 0, most: 0 };
    const rules = defineRules({ m: manual({ perform: 'note' }) }, { maxConcurrentJobs: 3 });
    const { engine } = await kit(rules, async ({ priority }) => {
      started.push(priority);
      running.most = Math.max(running.most, ++running.now);
      for (let tick = 0; tick < 20 + priority; tick++) await new Promise(setImmediate);
      running.now--;
    });
    const priorities = Array.from({ length: 60 }, (_, n) => ((n * 7) % 11) - 5);
    for (const priority of priorities) await engine.createJob({ action: 'note', payload: { priority }, priority });
    await engine.advance('0s');
    expect([started, running.most]).toEqual([priorities.toSorted((x, y) => y - x), 3]);
  });

  it('has folded the stats and applied retention when an advance ends', async () => {
    const { engine } = await kit(defineRules({ r: onEvent('e', { perform: 'note' }) }));
    await engine.emit('e');
    await engine.advance('100 days');
    expect((await engine.listJobs()).items).toEqual([]);
    expect(await engine.stats()).toMatchObject({ runs: 1 });
    expect(await engine.health()).toMatchObject({ status: 'healthy' });
  });

  it('leaves the clock before what has not run when it is closed during an advance', async () => {
    const { engine, ran }: any = await kit(
      defineRules({ hourly: every(hours(1), { perform: 'note' }) }),
      () => void engine.close(),
    );
    await expect(engine.advance('9h')).rejects.toMatchObject({ status: 503 });
    expect(ran).toEqual([`hourly ${engine.now().toISOString()}`]);
  });

  it('works under fake timers', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { engine, ran } = await kit(defineRules({ r: onEvent('e', { offset: '1h', perform: 'note' }) }));
    await engine.emit('e');
    await engine.advance('1h');
    await engine.close();
    expect(ran).toHaveLength(1);
  });

  it('refuses a bad time, a bad option and a move too far', async () => {
    const app = { rules: defineRules({ m: manual({ perform: 'note' }) }), performers: { note() {} } };
    await expect(createTestEngine({ ...app, now: 'noon' })).rejects.toThrow(/option "now".*"noon"/);
    await expect(createTestEngine({ ...app, nwo: now } as any)).rejects.toThrow('Did you mean "now"?');
    const { engine } = await kit(app.rules);
    await expect(engine.advance('-1h')).rejects.toMatchObject({ status: 400 });
    await expect(engine.advance('2400 months')).rejects.toMatchObject({ status: 400 });
    expect(engine.now().toISOString()).toBe(now);
  });

  it('is quiet, and lets its process end without a close', () => {
    const script = `
      import { defineRules, every } from './shared/index.ts';
      import { createTestEngine } from './shared/local/testing.ts';
      const rules = defineRules({ r: every('1h', { perform: 'fail' }) });
      const engine = await createTestEngine({ rules, performers: { fail() { throw new Error('no'); } } });
      await engine.advance('3h');
      console.log(JSON.stringify(process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout')));`;
    const env = { ...process.env, LOG_LEVEL: '' };
    const output = execFileSync(process.execPath, ['--import=tsx', '--input-type=module', '-e', script], {
      env,
      timeout: 60_000,
    });
    expect(String(output)).toBe('[]\n');
  });
});
