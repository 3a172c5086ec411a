import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { defineRules, every, onEvent } from 'ensue';
import { createClient } from 'ensue/client';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { serveApp } from '../../shared/local/serve.js';
import { recordingLogger } from './recording-logger.js';
import { scratchFolder } from './scratch.js';
import { signal } from './signal.js';

const DAY_MS = 86_400_000;

afterEach(() => void vi.unstubAllEnvs());

const appOf = (
  work: (payload: any, job: any) => unknown = () => {},
  rules: any = { r: onEvent('e', { perform: 'work' }) },
) => ({
  rules: defineRules(rules),
  performers: { work },
});

async function serve(options: object = {}) {
  const served = await serveApp({
    mode: 'dev',
    data: scratchFolder(),
    port: 0,
    dashboard: false,
    ...appOf(),
    ...options,
  });
  onTestFinished(() => served.close());
  return { served, client: createClient({ url: served.url, key: process.env.ENSUE_ADMIN_KEY, retries: 0 }) };
}

describe('dev', () => {
  it('needs no key, keeps to loopback and refuses a foreign Host', async () => {
    const { served, client } = await serve({ host: 'localhost' });
    expect(served.url).toContain('//127.0.0.1:');
    expect(await client.whoami()).toMatchObject({ scope: 'admin', movableClock: true });
    const status = signal<number | undefined>();
    get(`${served.url}/v1/jobs`, { headers: { host: 'shop.example' } }, (answer) =>
      status.fire(answer.resume().statusCode),
    );
    expect(await status).toBe(403);
  });

  it('moves its clock through each due time in order, and lets it flow on', async () => {
    const ran: [due: number, at: number][] = [];
    const flowed = signal();
    const work = (_: unknown, job: any) =>
      job.ruleId === 'r' ? flowed.fire() : ran.push([+job.scheduledFor, served.now()]);
    const rules = { daily: every('24h', { perform: 'work' }), r: onEvent('e', { offset: '20ms', perform: 'work' }) };
    const { served, client }: any = await serve(appOf(work, rules));
    await client.advance('10 days');
    expect(ran.map(([due]) => (due - ran[0][0]) / DAY_MS)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(ran.map(([due, at]) => Math.floor((at - due) / 60_000))).toEqual(Array(10).fill(0));
    await client.emit('e');
    await flowed;
  });

  it('remembers its moved clock, of which start warns', async () => {
    vi.stubEnv('ENSUE_ADMIN_KEY', 'k').stubEnv('LOG_LEVEL', 'warn');
    const [data, logger] = [scratchFolder(), recordingLogger()];
    const daysAhead = (now: number) => Math.round((now - Date.now()) / DAY_MS);
    for (const expected of [3, 6]) {
      const { served, client } = await serve({ data });
      await client.advance('3 days');
      expect(daysAhead(served.now())).toBe(expected);
      await served.close();
    }
    expect(daysAhead((await serve({ data, logger, mode: 'start' })).served.now()) + 1).toBe(1);
    expect(logger.lines).toMatchObject([{ message: expect.stringContaining('moved this data folder') }]);
  });

  it('refuses no request while it reloads, and then runs the new code', async () => {
    const { served, client } = await serve();
    let reloading = true;
    const emitting = Array.from({ length: 4 }, async () => {
      for (let sent = 0; reloading && sent < 500; sent++) await client.emit('unwanted');
    });
    const ran = signal<string>();
    for (const version of ['v2', 'v3', 'v4']) {
      await client.whoami();
      await served.reload(appOf(() => ran.fire(version)));
    }
    reloading = false;
    await Promise.all(emitting);
    await client.emit('e');
    expect(await ran).toBe('v4');
  });

  it('keeps the old app when the new one is bad', async () => {
    const ran = signal();
    const { served, client } = await serve(appOf(() => ran.fire()));
    await expect(served.reload({ ...appOf(), performers: {} })).rejects.toThrow('"work"');
    await client.emit('e');
    await ran;
  });
});

describe('start', () => {
  it('touches no data without an admin key, or when its port is taken', async () => {
    const data = join(scratchFolder(), 'data');
    vi.stubEnv('ENSUE_ADMIN_KEY', undefined);
    await expect(serve({ data, mode: 'start' })).rejects.toThrow('ENSUE_ADMIN_KEY');
    vi.stubEnv('ENSUE_ADMIN_KEY', 'k');
    const port = Number(new URL((await serve()).served.url).port);
    await expect(serve({ data, mode: 'start', port })).rejects.toThrow('is in use');
    expect(existsSync(data)).toBe(false);
  });

  it('asks for a key and has no clock to move', async () => {
    vi.stubEnv('ENSUE_ADMIN_KEY', 'k');
    const { served, client } = await serve({ mode: 'start' });
    expect((await fetch(`${served.url}/v1/jobs`)).status).toBe(401);
    await expect(client.advance('1h')).rejects.toMatchObject({ status: 404 });
  });
});
