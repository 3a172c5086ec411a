import { createTestEngine } from 'ensue/testing';
import { defineRules, every, manual, onEvent, PermanentError } from 'ensue';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { cliFor } from './harness.js';

const rules = defineRules({
  welcome: onEvent('signup', { offset: '2d', perform: 'echo' }),
  receipt: onEvent('paid', { when: (payload: any) => payload.amount > 10, perform: 'charge' }),
  hourly: every('1h', { state: 'paused', perform: 'echo' }),
  export: manual({ payload: { own: true }, perform: 'echo' }),
});

let bankIsDown: boolean;
let engine: Awaited<ReturnType<typeof open>>;
let ensue: ReturnType<typeof cliFor>;

function open() {
  const charge = (payload: any) => {
    if (bankIsDown) throw new PermanentError(payload.message ?? 'The bank is down.');
  };
  return createTestEngine({
    rules,
    performers: { echo: (payload: unknown) => payload, charge },
    now: '2030-01-01T00:00:00Z',
  });
}

beforeEach(async () => {
  bankIsDown = true;
  engine = await open();
  onTestFinished(() => engine.close());
  const { url } = await engine.listen({ port: 0, keys: { admin: 'secret' } });
  ensue = cliFor(url, { env: { ENSUE_KEY: 'secret\n' } });
});

const signUp = async () => (await engine.emit('signup')).jobs[0]!;
const statusOf = async (id: string) => (await engine.getJob(id)).status;
async function deadJob(payload = {}) {
  const { jobs } = await engine.emit('paid', { amount: 20, ...payload });
  await engine.advance('1s');
  return jobs[0]!;
}

describe('events', () => {
  test("emit says when each job is due, by the engine's clock", async () => {
    const { out } = await ensue('emit', 'signup', '{"id":12345678901234567890}');
    const [job] = (await engine.listJobs()).items;
    expect(job!.payload).toEqual({ id: '12345678901234567890' });
    expect(out).toMatch(new RegExp(`made 1 job\\.\n.*\nwelcome +yes +in 2d +${job!.id}`));
  });

  test('emit takes a key and a time', async () => {
    const args = ['emit', 'signup', '--idempotency-key', 'k', '--occurred-at', '1893369600'];
    const { json } = await ensue(...args, '--json');
    expect((await engine.getEvent(json.id)).occurredAt).toBe('2029-12-31T00:00:00.000Z');
    expect((await ensue(...args)).out).toContain('Nothing new was stored');
  });

  test('emit says when no rule wants the event', async () => {
    expect((await ensue('emit', 'singup')).out).toContain('No rule');
  });

  test('explain gives the reason and stores nothing', async () => {
    expect((await ensue('explain', 'paid', '{"amount":1}')).out).toMatch(/receipt +no +- +.*when/);
    expect((await engine.listEvents()).items).toEqual([]);
  });

  test('they are listed, shown and replayed', async () => {
    const { id } = await engine.emit('signup', { name: 'Ada' });
    await engine.emit('other');
    await engine.advance('5m');
    expect((await ensue('events', 'list', '--type', 'signup')).out).toMatch(
      new RegExp(`^ID .*\n${id} +signup +5m ago +1 +\\{"name":"Ada"\\}\n$`),
    );
    expect((await ensue('events', 'list', '--processed', 'false')).out).toBe('No events.\n');
    expect((await ensue('events', 'show', id)).out).toMatch(/Type +signup[^]*welcome +yes/);
    expect((await ensue('events', 'replay', id)).out).toContain('no new job');
    expect((await ensue('events', 'replay', id, '--force')).out).toContain('1 new job');
  });
});

describe('jobs', () => {
  test('--json is the answer of the API, and its problem document on a failure', async () => {
    const id = await signUp();
    expect((await ensue('jobs', 'show', id, '--json')).json).toEqual(await engine.getJob(id));
    const { code, json, err } = await ensue('--json', 'jobs', 'show', 'nope');
    expect([code, json.status, err]).toEqual([1, 404, `error: ${json.detail}\n`]);
  });

  test('a list pages by --limit, --cursor and --all', async () => {
    await engine.emitBatch(Array.from({ length: 1100 }, () => ({ type: 'signup' as const })));
    const ids = async (...flags: string[]) =>
      (await ensue('jobs', 'list', '--json', ...flags)).json.items.map((job: any) => job.id);
    const all = await ids('--all');
    expect(new Set(all).size).toBe(1100);
    expect(await ids('--limit', '1050')).toEqual(all.slice(0, 1050));
    const { out, err } = await ensue('jobs', 'list');
    expect(out.trim().split('\n')).toHaveLength(51);
    expect(await ids('-n', '2', '--cursor', /--cursor '?([^'\s]+)/.exec(err)![1]!)).toEqual(all.slice(50, 52));

    expect((await ensue('jobs', 'cancel', '--rule', 'welcome')).out).toBe('Cancelled 1,100 jobs.\n');
    expect((await ensue('jobs', 'list', '--status', 'pending')).out).toBe('No jobs.\n');
  });

  test('one is created, made due and shown with its result', async () => {
    const first = await signUp();
    const { json } = await ensue(
      'jobs',
      'create',
      'echo',
      '{"n":1}',
      '--delay',
      '2h',
      '--priority',
      '-5',
      '--depends-on',
      first,
      '--json',
    );
    expect(json).toMatchObject({
      payload: { n: 1 },
      runAt: '2030-01-01T02:00:00.000Z',
      priority: -5,
      dependsOn: [first],
    });
    expect((await ensue('jobs', 'create', 'echo', '--run-at', '2030-01-01T03:00Z')).out).toContain('due in 3h');
    expect((await ensue('jobs', 'run', first, json.id)).code).toBe(0);
    expect((await ensue('advance', '2', 'minutes')).out).toContain('2030-01-01T00:02:00.000Z');
    expect((await ensue('jobs', 'show', json.id)).out).toMatch(/Status +succeeded[^]*Result +\{"n":1\}/);
  });

  test('an id that is refused fails the command and stops no other', async () => {
    const [first, second] = [await signUp(), await signUp()];
    expect((await ensue('jobs', 'cancel', first)).code).toBe(0);
    const { code, out, err } = await ensue('jobs', 'cancel', first, second);
    expect([code, out, err]).toEqual([1, 'Cancelled 1 of 2 jobs.\n', expect.stringContaining(`${first}: `)]);
    expect(await statusOf(second)).toBe('cancelled');
  });
});

describe('dead letters', () => {
  test.each([['an id'], ['--rule', 'receipt'], ['--all']])('are listed, and retried by %s', async (...which) => {
    const id = await deadJob();
    expect((await ensue('dead', 'list')).out).toMatch(
      new RegExp(`${id} +receipt +charge +1s ago +PermanentError: The bank is down`),
    );
    bankIsDown = false;
    expect((await ensue('dead', 'retry', ...(which[0] === 'an id' ? [id] : which))).out).toBe(
      'Retried 1 dead letter.\n',
    );
    await engine.advance('1s');
    expect(await statusOf(id)).toBe('succeeded');
  });

  test('are deleted, past an unknown id', async () => {
    expect((await ensue('dead', 'delete', 'nope', await deadJob())).code).toBe(1);
    expect((await ensue('dead', 'list')).out).toBe('No dead letters.\n');
  });
});

describe('rules', () => {
  test('are listed and shown', async () => {
    expect((await ensue('rules', 'list')).out).toMatch(/^hourly +paused /m);
    expect((await ensue('rules', 'show', 'welcome')).out).toMatch(/Event +signup\nOffset +2d\n[^]*Retry +3 attempts/);
  });

  test.each([
    ['pause', 'welcome', 'paused'],
    ['disable', 'welcome', 'disabled'],
    ['resume', 'hourly', 'active'],
    ['enable', 'hourly', 'active'],
  ])('%s makes %s %s', async (command, id, state) => {
    await ensue('rules', command, id);
    expect((await engine.getRule(id)).state).toBe(state);
  });

  test('set overrides what it is given, and "default" returns to the code', async () => {
    const { out } = await ensue(
      'rules',
      'set',
      'receipt',
      '--rate-limit',
      '60',
      '--burst',
      '5',
      '--concurrency',
      '2',
      '--priority',
      '0',
    );
    expect(out).toMatch(/Rate limit +60 a minute, burst 5 \(set at run time\)/);
    await ensue('rules', 'set', 'receipt', '--rate-limit', 'default');
    expect((await engine.getRule('receipt')).overrides).toEqual({ concurrency: 2, priority: 0 });
  });

  test('one is created from JSON and flags', async () => {
    const flags = ['--schedule', '0 8 * * *', '--timezone', 'Asia/Tokyo', '--perform', 'echo', '--payload', '[1]'];
    expect((await ensue('rules', 'create', 'digest/é#1', '{"overlap":"skip"}', ...flags)).out).toContain(
      '2030-01-01T23:00:00.000Z',
    );
    expect(await engine.getRule('digest/é#1')).toMatchObject({ overlap: 'skip', payload: [1] });
  });

  test('one is triggered with its own payload or another', async () => {
    const payloadOf = async (...json: string[]) =>
      (await engine.getJob((await ensue('rules', 'trigger', 'export', ...json, '--json')).json.jobs[0])).payload;
    expect([await payloadOf(), await payloadOf('{"own":false}')]).toEqual([{ own: true }, { own: false }]);
  });

  test('one is deleted and brought back', async () => {
    await ensue('rules', 'delete', 'export');
    expect((await ensue('rules', 'show', 'export')).code).toBe(1);
    expect((await ensue('rules', 'reload')).out).toBe('Restored 1 rule: export\n');
  });
});

describe('the engine as a whole', () => {
  test('is paused and resumed, and health says so', async () => {
    await deadJob();
    await ensue('pause');
    const { code, out } = await ensue('health');
    expect([code, out]).toEqual([
      0,
      expect.stringMatching(/Status +healthy\nPaused .*\nJobs .*1 dead[^]*store +healthy/),
    ]);
    await ensue('resume');
    expect((await engine.health()).paused).toBe(false);
  });

  test('gives its figures, and resets them', async () => {
    await engine.triggerRule('export');
    await deadJob();
    expect((await ensue('stats')).out).toMatch(/Runs +2\nSuccesses +1 \(50%\)\nFailures +1\n[^]*█/);
    expect((await ensue('stats', '--rule', 'export', '--range', '1h')).out).toMatch(/Runs +1\n/);
    await engine.advance('1s');
    await ensue('stats', '--reset');
    expect((await engine.stats()).runs).toBe(0);
  });

  test('cleans up, but not in a dry run', async () => {
    await engine.emit('other');
    await engine.advance('2h');
    expect((await ensue('cleanup', '--events', '1h', '--dry-run')).out).toContain('Would remove 1 event,');
    expect((await ensue('cleanup', '--events', '1h', '--only', 'failed')).out).toContain('Removed 0 events,');
    expect((await ensue('cleanup', '--events', '1h')).out).toContain('Removed 1 event,');
  });
});

test('no view lets through a character that steers a terminal, and --json gives it back unchanged', async () => {
  const text = 'a\u001b]0;title\u0007\u009b2J\r\nb\u202e"😀';
  const job = await deadJob({ message: text, [text]: text });
  const event = (await ensue('emit', text, JSON.stringify({ [text]: text }), '--json')).json.id;
  await engine.putRule('made', {
    schedule: '@daily',
    perform: 'echo',
    name: text,
    description: text,
    metadata: { text },
  });
  const views = [
    ['jobs', 'list'],
    ['jobs', 'show', job],
    ['dead', 'list'],
    ['events', 'list'],
    ['events', 'show', event],
    ['rules', 'show', 'made'],
    ['jobs', 'show', text],
  ];
  for (const args of views.flatMap((view) => [view, [...view, '--json']])) {
    const { out, err } = await ensue(...args);
    expect(out + err).toContain('\\u001b');
    expect((out + err).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect((await ensue('events', 'show', event, '--json')).json).toMatchObject({
    type: text,
    payload: { [text]: text },
  });
});
