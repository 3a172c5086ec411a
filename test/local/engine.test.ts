import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { cron, defineRules, onEvent } from 'ensue';
import { createClient } from 'ensue/client';
import { createEngine } from 'ensue/local';
import Database from 'libsql';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { systemClock } from '../../shared/engine/ports.js';
import { recordingLogger } from './recording-logger.js';
import { scratchFolder } from './scratch.js';
import { signal } from './signal.js';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

async function start(work: (payload: any, job: any) => unknown, data = scratchFolder(), settings = {}) {
  const rules = defineRules({ r: onEvent('e', { perform: 'work' }) }, settings);
  const engine = await createEngine({ rules, performers: { work }, data });
  onTestFinished(() => engine.close());
  return engine;
}

describe('createEngine', () => {
  it("runs an event's job, and has its result after a restart", async () => {
    const [data, ran] = [scratchFolder(), signal()];
    const first = await start(({ n }) => (ran.fire(), n + 1), data);
    const { jobs } = await first.emit('e', { n: 1 });
    await ran;
    await first.close();
    expect(await (await start(() => {}, data)).getJob(jobs[0])).toMatchObject({ status: 'succeeded', result: 2 });
  });

  it('has an event on disk when it is acknowledged, and an attempt when it starts', async () => {
    const [data, ...images] = [scratchFolder(), scratchFolder(), scratchFolder()];
    const crashImage = () => {
      const image = images.pop()!;
      for (const name of ['ensue.db', 'ensue.db-wal']) copyFileSync(join(data, name), join(image, name));
      return image;
    };
    const atStart = signal<string>();
    const engine = await start(() => atStart.fire(crashImage()), data);
    const { id, jobs } = await engine.emit('e');
    const acknowledged = crashImage();

    expect(await (await start(() => {}, acknowledged)).getEvent(id)).toMatchObject({ type: 'e' });
    expect(await (await start(() => {}, await atStart)).getJob(jobs[0])).toMatchObject({
      attempts: 1,
      waitingFor: 'retry',
    });
  });

  it('refuses a folder in use, and holds none after a start that fails', async () => {
    const data = scratchFolder();
    const rules = defineRules({ r: onEvent('e', { perform: 'work' }) });
    await expect(createEngine({ rules, performers: {} as any, data })).rejects.toThrow('"work"');
    const engine = await start(() => {}, data);
    await expect(start(() => {}, data)).rejects.toThrow('in use by another Ensue engine');
    expect(await engine.emit('e')).toMatchObject({ duplicate: false });
  });

  it.each([
    [{ dta: 'x' }, 'Did you mean "data"?'],
    [{ data: '' }, 'must be the path of a folder'],
    [{ data: ':memory:' }, 'createTestEngine runs in memory'],
  ])('refuses the options %j', async (options, message) => {
    await expect(createEngine({ rules: defineRules({}), performers: {}, ...options })).rejects.toThrow(message);
  });

  it('has no clock to move', async () => {
    const engine = await start(() => {});
    expect(await engine.whoami()).toMatchObject({ movableClock: false });
    await expect(engine.advance('1h')).rejects.toMatchObject({ status: 404 });
  });

  it('answers 503 and is degraded while the disk is full, and then recovers', async () => {
    vi.stubEnv('LOG_LEVEL', 'info');
    const exec = vi.spyOn(Database.prototype, 'exec');
    const [logger, ran] = [recordingLogger(), signal()];
    const engine = await start(({ last }) => last && ran.fire(), scratchFolder(), { logger });
    const connection = exec.mock.contexts.at(-1) as Database.Database;

    connection.exec('PRAGMA max_page_count = 1');
    const full = { status: 503, detail: expect.stringContaining('disk is full') };
    await expect(engine.emit('e', { text: 'x'.repeat(200_000) })).rejects.toMatchObject(full);
    await expect(engine.emit('e')).rejects.toMatchObject(full);
    expect(await engine.health()).toMatchObject({ status: 'degraded', components: { store: { status: 'degraded' } } });

    connection.exec('PRAGMA max_page_count = 100000');
    await logger.heard('The store can write again.');
    await engine.emit('e', { last: true });
    await ran;
    expect(await engine.health()).toMatchObject({ status: 'healthy' });
  });

  it('repeats no occurrence when the system clock steps back, also across a restart', async () => {
    const time = vi.spyOn(systemClock, 'now');
    const setTime = (text: string) => time.mockReturnValue(Date.parse(`2027-01-04T${text}Z`));
    const [data, ran] = [scratchFolder(), [] as string[]];
    let next = signal();
    const rules = defineRules({
      hourly: cron('0 * * * *', { perform: 'note' }),
      probe: onEvent('probe', { perform: 'note' }),
    });
    const note = (_: unknown, job: any) => (
      job.ruleId === 'hourly' && ran.push(job.scheduledFor.toISOString()),
      next.fire()
    );
    const open = () => createEngine({ rules, performers: { note }, data });
    /** Sets the clock and waits for a job: the rule's, or else one that shows that the timers have looked. */
    const step = async (text: string, probe = false) => {
      next = signal();
      setTime(text);
      if (probe) await engine.emit('probe');
      await next;
    };

    setTime('09:59:00');
    let engine = await open();
    onTestFinished(() => engine.close());
    await step('10:00:01');
    await step('09:30:00', true);
    await step('10:00:02', true);
    await engine.close();
    setTime('09:30:00');
    engine = await open();
    await step('10:00:03', true);
    await step('11:00:00');
    expect(ran).toEqual(['2027-01-04T10:00:00.000Z', '2027-01-04T11:00:00.000Z']);
  });
});

describe('close', () => {
  it('lets a running job end, starts no other, and then refuses calls', async () => {
    const [data, started, release] = [scratchFolder(), signal(), signal()];
    const work = vi.fn(() => (started.fire(), release));
    const engine = await start(work, data, { maxConcurrentJobs: 1 });
    const [first, second] = [await engine.emit('e'), await engine.emit('e')];
    await started;
    const late = engine.emit('e');
    const closed = Promise.all([engine.close(), engine.close()]);
    await late;
    release.fire();
    await closed;
    expect(work).toHaveBeenCalledTimes(1);
    await expect(engine.emit('e')).rejects.toMatchObject({ status: 503 });

    const [ran, both] = [[] as string[], signal()];
    const again = await start((_, job) => ran.push(job.id) === 2 && both.fire(), data);
    await both;
    expect(ran).toEqual([second.jobs[0], (await late).jobs[0]]);
    expect(await again.getJob(first.jobs[0])).toMatchObject({ status: 'succeeded' });
  });

  it('gives back a job that outlasts 5 s, with a warning and no attempt spent', async () => {
    vi.stubEnv('LOG_LEVEL', 'warn');
    const [data, logger, started] = [scratchFolder(), recordingLogger(), signal<AbortSignal>()];
    const engine = await start((_, job) => (started.fire(job.signal), new Promise(() => {})), data, { logger });
    const { jobs } = await engine.emit('e');
    const abort = await started;
    const { after } = systemClock;
    vi.spyOn(systemClock, 'after').mockImplementation((ms, callback) => after(ms === 5000 ? 0 : 2 ** 30, callback));
    await engine.close();
    vi.restoreAllMocks();
    expect(abort.aborted).toBe(true);
    expect(logger.lines).toMatchObject([{ level: 'warn', fields: { jobId: jobs[0] } }]);

    const attempt = signal<number>();
    await start((_, job) => attempt.fire(job.attempt), data);
    expect(await attempt).toBe(1);
  });
});

describe('listen', () => {
  it('serves on loopback, behind the keys of the environment, until the close', async () => {
    vi.stubEnv('ENSUE_ADMIN_KEY', 'admin-key\n');
    vi.stubEnv('ENSUE_READ_KEY', 'read-key');
    const engine = await start(() => {});
    const { url } = await engine.listen({ port: 0, dashboard: false });
    const whoami = (key?: string) => createClient({ url, key, retries: 0 }).whoami();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect([await whoami('admin-key'), await whoami('read-key')]).toMatchObject([
      { scope: 'admin' },
      { scope: 'read' },
    ]);
    await expect(whoami()).rejects.toMatchObject({ status: 401 });
    expect((await fetch(url)).status).toBe(404);
    await engine.close();
    await expect(whoami('admin-key')).rejects.toMatchObject({ name: 'ConnectionError' });
  });

  it.each([
    [{ keys: { read: 'r' } }, 'without an admin key'],
    [{ keys: { admin: ' ' } }, 'without an admin key'],
    [{ keys: { admin: 'a', emit: 'a' } }, 'is the admin key too'],
    [{ keys: { admin: 'é' } }, 'printable ASCII'],
    [{ keys: { admin: 'a', raed: 'r' } }, 'Did you mean "read"?'],
    [{ keys: { admin: 'a' }, port: '80' }, 'whole number'],
    [{ keys: { admin: 'a' }, host: '' }, 'The host must be'],
  ])('refuses %j', async (options, message) => {
    vi.stubEnv('ENSUE_ADMIN_KEY', undefined);
    await expect((await start(() => {})).listen({ port: 0, ...options } as any)).rejects.toThrow(message);
  });

  it('says that a port is taken', async () => {
    const [engine, keys] = [await start(() => {}), { admin: 'a' }];
    const port = Number(new URL((await engine.listen({ port: 0, keys })).url).port);
    await expect(engine.listen({ port, keys })).rejects.toThrow(`Port ${port} is in use`);
  });

  it("gives a request's log lines its id, and not those of the job that it sets off", async () => {
    vi.stubEnv('LOG_LEVEL', 'debug');
    const logger = recordingLogger();
    const engine = await start((_, job) => job.log.info('working'), scratchFolder(), { logger });
    const { url } = await engine.listen({ port: 0, keys: { admin: 'a' }, dashboard: false });
    const headers = { 'x-api-key': 'a', 'x-request-id': 'req-1' };
    await fetch(`${url}/v1/events`, { method: 'POST', headers, body: '{"type":"e"}' });
    await logger.heard('working');
    expect(logger.lines.filter(({ fields }) => fields?.requestId === 'req-1')).not.toEqual([]);
    expect(logger.lines.find(({ message }) => message === 'working')?.fields).not.toHaveProperty('requestId');
  });
});
