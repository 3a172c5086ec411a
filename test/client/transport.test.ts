import { once } from 'node:events';
import { createServer } from 'node:http';
import { ConnectionError, createClient, EnsueError } from 'ensue/client';
import { describe, expect, it, onTestFinished, vi } from 'vitest';

const failure = (code) => () => Promise.reject(new TypeError('fetch failed', { cause: { code, message: code } }));
const refused = failure('ECONNREFUSED');
const reset = failure('ECONNRESET');
const status =
  (code, headers = {}) =>
  () =>
    Response.json({ detail: `Status ${code}.` }, { status: code, headers });
const ok = () => Response.json({ results: [{ id: 'e' }] });

/** Gives the replies in turn, and the last from then on. */
function scripted(replies, options = {}) {
  const fetch = vi.fn(() => replies[Math.min(fetch.mock.calls.length, replies.length) - 1]());
  return { fetch, client: createClient({ url: 'http://127.0.0.1:9', retryDelayMs: 0, fetch, ...options }) };
}

async function listening(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${(server.address() as any).port}` };
}

describe('retries', () => {
  it.each([
    ['emit', 'a'],
    ['emitBatch', [{ type: 'a' }]],
    ['createJob', { action: 'a' }],
    ['listJobs', {}],
  ])('%s sends the same request again after a passing failure', async (method, input) => {
    const { client, fetch } = scripted([reset, status(503), status(502), ok]);
    await client[method](input);
    expect(fetch).toHaveBeenCalledTimes(4);
    expect(new Set(fetch.mock.calls.map(([, init]: any) => init.body)).size).toBe(1);
  });

  it.each([
    ['triggerRule', 'a'],
    ['replayEvent', 'a', { force: true }],
    ['advance', '1h'],
    ['retryDeadLetter', 'a'],
    ['retryDeadLetters', { ruleId: 'a' }],
    ['cancelJob', 'a'],
    ['deleteRule', 'a'],
    ['emit', 'with no key'],
    ['emitBatch', [{ type: 'with no key' }]],
    ['createJob', { action: 'with no key' }],
  ])('%s(%j) is sent again only if it cannot have arrived', async (method, ...input) => {
    for (const doubt of [reset, status(504)]) {
      const { client, fetch } = scripted([refused, status(429), doubt, ok], { generateKeys: false });
      await expect(client[method](...input)).rejects.toBeInstanceOf(EnsueError);
      expect(fetch).toHaveBeenCalledTimes(3);
    }
  });

  it('are not made for a refusal, which is thrown with its problem', async () => {
    const { client, fetch } = scripted([status(409)]);
    const problem = { status: 409, title: 'Conflict', detail: 'Status 409.' };
    await expect(client.emit('a')).rejects.toMatchObject({ status: 409, detail: 'Status 409.', problem });
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  it('end after the number given, without calling "unreachable" what may have arrived', async () => {
    const { client, fetch } = scripted([reset, refused], { retries: 2 });
    await expect(client.emit('a')).rejects.toMatchObject({ reason: 'interrupted' });
    expect(fetch).toHaveBeenCalledTimes(3);
  });

  it.each([429, 401, 403])('that are turned away with %i do not hide a try that may have arrived', async (code) => {
    await expect(scripted([reset, status(code)]).client.emit('a')).rejects.toMatchObject({ reason: 'interrupted' });
    await expect(scripted([status(503), status(code)]).client.emit('a')).rejects.toMatchObject({ status: 503 });
    await expect(scripted([refused, status(code)]).client.emit('a')).rejects.toMatchObject({ status: code });
  });

  it('of a batch that cannot connect leave its events in doubt', async () => {
    const error = { status: 503, detail: 'The disk is full.' };
    const { client } = scripted([() => Response.json({ results: [{ error }] }), refused]);
    expect(await client.emitBatch([{ type: 'a' }])).toEqual({ results: [{ error }] });
  });

  it('wait longer each time, and as long as Retry-After asks', async () => {
    const timer = vi.spyOn(globalThis, 'setTimeout').mockImplementation(((wake) => wake()) as any);
    vi.spyOn(Math, 'random').mockReturnValue(0.5);
    onTestFinished(() => void vi.restoreAllMocks());
    const replies = [reset, reset, status(429, { 'retry-after': '7' }), reset, reset, ok];
    await scripted(replies, { retries: 5, retryDelayMs: 1000 }).client.whoami();
    expect(timer.mock.calls.map(([, ms]) => ms)).toEqual([750, 1500, 7000, 6000, 10_000]);
  });
});

describe('failures', () => {
  it('say so when nothing listens', async () => {
    const { server, url } = await listening(() => {});
    await once(server.close(), 'close');
    const error = await createClient({ url, retries: 0 })
      .whoami()
      .catch((error) => error);
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error).toMatchObject({ status: 0, reason: 'unreachable', message: expect.stringContaining(url) });
  });

  it.each([
    ['cancelJobs', Array.from({ length: 1001 }, String), null],
    ['retryDeadLetters', { ruleId: 'a' }, 'more'],
    ['cleanup', {}, 'more'],
  ])('of %s are "unreachable" only at its first request', async (method, input, cursor) => {
    const first = () => Response.json({ results: [], cursor });
    await expect(scripted([refused]).client[method](input)).rejects.toMatchObject({ reason: 'unreachable' });
    await expect(scripted([first, refused]).client[method](input)).rejects.toMatchObject({ reason: 'interrupted' });
  });

  it('include an answer that never ends', async () => {
    const { url } = await listening((_, response) => response.write('{'));
    await expect(createClient({ url, retries: 0, timeoutMs: 20 }).whoami()).rejects.toMatchObject({
      reason: 'timeout',
    });
  });

  it('include a redirect, which would turn an emit into a GET', async () => {
    const { url } = await listening(({ method }, response) =>
      response.writeHead(method === 'POST' ? 301 : 200, { location: '/moved' }).end('{}'),
    );
    await expect(createClient({ url }).emit('a')).rejects.toThrow(/redirects to "\/moved"/);
  });

  it.each([
    [() => new Response('<html>'), /does not answer as Ensue does/],
    [() => Response.json({ message: 'Forbidden' }, { status: 403 }), /answered 403: "Forbidden"/],
  ])('include the answers of other servers', async (reply, message) => {
    await expect(scripted([reply]).client.emit('a')).rejects.toThrow(message);
  });

  it('do not include degraded health', async () => {
    const { client, fetch } = scripted([() => Response.json({ status: 'degraded' }, { status: 503 })]);
    expect(await client.health()).toEqual({ status: 'degraded' });
    expect(fetch).toHaveBeenCalledTimes(1);
    await expect(scripted([status(503)]).client.health()).rejects.toMatchObject({ status: 503 });
  });
});

it.each([
  [{ url: 'localhost:4000' }, /"url" must be like "http:\/\/localhost:4000"/],
  [{ url: undefined }, /"url" must be like/],
  [{ url: 'http://user:secret@localhost' }, /^(?!.*secret).*must not hold a password/],
  [{ key: 'secret\nkey' }, /^(?!.*secret).*"key" must be/],
  [{ timeout: 5 }, /Did you mean "timeoutMs"/],
  [{ retries: -1 }, /"retries" must be a whole number/],
  [{ auth: 'sigv4' }, /"auth" must be/],
])('refuses the option %j', (options, message) => {
  expect(() => createClient({ url: 'http://localhost', ...options } as any)).toThrow(message);
});
