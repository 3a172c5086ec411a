import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../shared/client/index.js';
import { cliFor, launchCli, LOOPBACK_URL, scratch, stubServer } from './harness.js';

const rules = (options = '') => `import { defineRules, onEvent } from 'ensue';
  export default defineRules({ welcome: onEvent('signup', { perform: 'greet', ${options} }) });`;
const app = (files = {}) =>
  scratch({
    'rules.ts': rules(),
    'words.ts': `export const word = 'Hello';`,
    'performers.ts': `import { word } from './words.js';
      export default {
        async greet(payload, job) {
          job.log.info(payload.say ?? word);
          if (payload.fail) throw new Error('No mail today');
          if (payload.stray) void Promise.reject(new Error('Stray promise'));
          if (payload.crash) setImmediate(() => { throw new Error('Stray throw'); });
          if (payload.slow) await new Promise((resolve) => process.once('SIGTERM', () => setImmediate(resolve)));
        },
      };`,
    ...files,
  });

const KEYS = { ENSUE_ADMIN_KEY: 'admin-key', ENSUE_EMIT_KEY: 'emit-key' };

async function serve(mode: 'dev' | 'start', folder: string, ...flags: string[]) {
  const server = launchCli([mode, folder, '--port', '0', ...flags], mode === 'start' ? KEYS : {});
  const [url] = await server.printed(LOOPBACK_URL);
  return { ...server, url, client: createClient({ url, key: KEYS.ENSUE_ADMIN_KEY, retries: 0 }) };
}

async function refusal(...args: Parameters<typeof launchCli>) {
  const command = launchCli(...args);
  expect(await command.exited).toBe(1);
  expect(command.output()).not.toMatch(/^\s+at /m);
  return command.output();
}

describe('dev', () => {
  test('suggests a command that makes a job run, and logs it safely', async () => {
    const dev = await serve('dev', app());
    const [, suggestion] = await dev.printed(/npx ensue (.*)\n/);
    expect((await cliFor(dev.url)(...suggestion!.split(' '))).code).toBe(0);
    await dev.printed(/welcome › greet: Hello/);
    await dev.printed(/Job succeeded/);
    await dev.client.emit('signup', { say: 'two\nlines\u001b[2J' });
    await dev.printed(/two\\nlines\\u001b\[2J/);
  });

  test('shows where a performer threw', async () => {
    const dev = await serve('dev', app());
    await dev.client.emit('signup', { fail: true });
    const [, line] = await dev.printed(/Attempt failed - No mail today.*\n +at .*performers\.ts:(\d+):/);
    expect(line).toBe('5');
  });

  test('reloads an imported file, refusing no request, and outlives a broken edit', async () => {
    const folder = app();
    const dev = await serve('dev', folder);
    let reloaded = false;
    const asking = (async () => {
      while (!reloaded) await dev.client.listRules();
    })();
    writeFileSync(join(folder, 'words.tmp'), `export const word = 'Bonjour';`);
    renameSync(join(folder, 'words.tmp'), join(folder, 'words.ts'));
    await dev.printed(/Reloaded/).finally(() => (reloaded = true));
    await asking;

    writeFileSync(join(folder, 'rules.ts'), rules("ofset: '1h'"));
    await dev.printed(/Did you mean "offset"\?\nThe last good version/);
    await dev.client.emit('signup');
    await dev.printed(/Bonjour/);

    writeFileSync(join(folder, 'rules.ts'), `import { offset } from './later.js';\n${rules('offset')}`);
    await dev.printed(/does not compile[^]*The last good version/);
    writeFileSync(join(folder, 'later.ts'), `export const offset = '1h';`);
    await dev.printed(/Reloaded/);
    expect((await dev.client.getRule('welcome')).offset).toBe('1h');
  });

  test('remembers its moved clock', async () => {
    const folder = app();
    const first = await serve('dev', folder);
    const { now } = await first.client.advance('3d');
    first.child.kill('SIGINT');
    expect(await first.exited).toBe(0);
    const second = await serve('dev', folder);
    await second.printed(/3d ahead/);
    expect((await second.client.whoami()).now >= now).toBe(true);
  });

  test('says which is taken, the port or the data folder', async () => {
    const folder = app();
    const { port } = await stubServer(() => {});
    expect(await refusal(['dev', folder, '--port', String(port)])).toMatch(new RegExp(`${port}.*(in use|taken)`));
    await serve('dev', folder);
    expect(await refusal(['dev', folder, '--port', '0'])).toMatch(/data folder/);
  });

  test('does not start with a bad rule', async () => {
    expect(await refusal(['dev', app({ 'rules.ts': rules('offset: 5') }), '--port', '0'])).toMatch(
      /Rule "welcome".*offset/,
    );
  });
});

describe('start', () => {
  test('does not start without the admin key', async () => {
    expect(await refusal(['start', app(), '--port', '0'])).toContain('ENSUE_ADMIN_KEY');
  });

  test('tells a missing key from a wrong one, and the emit key is enough to emit', async () => {
    const { url } = await serve('start', app(), '--no-dashboard');
    const withKey = (ENSUE_KEY: string) => cliFor(url, { env: { ENSUE_KEY } });
    expect((await withKey('')('health')).err).toContain('needs a key. Set ENSUE_KEY');
    expect((await withKey('wrong')('health')).err).toContain('does not know the key');
    expect((await withKey('emit-key')('jobs', 'list')).code).toBe(1);
    const { code, out } = await withKey('emit-key')('emit', 'signup');
    expect([code, out]).toEqual([0, expect.stringContaining('made 1 job')]);
    expect((await withKey('admin-key')('advance', '1h')).err).toContain('keeps real time');
    expect((await fetch(url, { headers: { 'x-api-key': 'admin-key' } })).status).toBe(404);
  });

  test('logs JSON, and lets a running job finish on SIGTERM', async () => {
    const folder = app();
    const server = await serve('start', folder);
    const { jobs } = await server.client.emit('signup', { slow: true });
    await server.printed(/Hello/);
    server.child.kill('SIGTERM');
    expect(await server.exited).toBe(0);
    const lines = server.output().trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).message).at(-1)).toBe('Stopped');
    const { client } = await serve('start', folder);
    expect(await client.getJob(jobs[0]!)).toMatchObject({ status: 'succeeded', attempts: 1 });
  });

  test('goes on after a stray rejection, and stops loudly after a stray throw', async () => {
    const server = await serve('start', app());
    await server.client.emit('signup', { stray: true });
    await server.printed(/"level":"error".*Stray promise/);
    await server.client.emit('signup', { crash: true });
    await server.printed(/"level":"error".*Stray throw/);
    expect(await server.exited).toBe(1);
  });
});
