import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { checkApp, openRuntime, type Fetch } from '../../../shared/local/runtime.js';
import { listen } from '../../../shared/local/server.js';
import { EmbeddedPorts } from './embedded-ports.js';
import type { Probe } from './probe.js';
import { SteppedClock } from './stepped-clock.js';
import type { LogEntry, Runtime, WorldOptions } from './types.js';

const KEY = 'the-admin-key-of-the-scenarios';

export async function startEmbedded(app: string, probe: Probe, { now }: WorldOptions): Promise<Runtime> {
  vi.stubEnv('PROBE_URL', probe.url).stubEnv('LOG_LEVEL', 'info');
  const data = await mkdtemp(join(tmpdir(), 'ensue-scenario-'));
  const clock = new SteppedClock(now);
  const ports = new EmbeddedPorts(clock, probe);
  const logs: LogEntry[] = [];
  const at = (level: string) => (message: string, fields?: object) => void logs.push({ ...fields, level, message });
  const logger = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };

  async function open(): Promise<{ api: Fetch; close(): Promise<void>; kill(): Promise<void> }> {
    const load = async (name: string): Promise<unknown> => (await import(join(app, `${name}.ts`))).default;
    const checked = checkApp({ rules: await load('rules'), performers: await load('performers') });
    let isDead = false;
    const runtime = await openRuntime({
      app: checked.app,
      performers: new Map([...checked.performers].map(([action, perform]) => [action, ports.performer(perform)])),
      data,
      logger,
      openClock: () => clock,
      wrap: {
        store: (store) => ports.store(store, () => isDead),
        timers: (timers) => ports.timers(timers),
        wake: (wake) => ports.wake(wake),
      },
    });
    return {
      api: runtime.api({ keys: { admin: KEY } }),
      close: runtime.close,
      async kill() {
        isDead = true;
        const closed = runtime.close();
        clock.fireAll();
        await closed;
      },
    };
  }

  let engine = await open();
  const server = await listen(
    (request) =>
      request.url.endsWith('/v1/clock/advance') ? ports.advancing(() => engine.api(request)) : engine.api(request),
    { port: 0 },
  );

  return {
    url: server.url,
    key: KEY,
    now: clock.now,
    calls: () => ({ ...ports.counts }),
    logs,
    faults: ports.faults,
    async deploy(next = app) {
      await engine.close();
      app = next;
      engine = await open();
    },
    async crash() {
      await engine.kill();
      engine = await open();
    },
    check() {},
    async close() {
      await Promise.all([server.close(), engine.close()]);
      await rm(data, { recursive: true, force: true });
      vi.unstubAllEnvs();
    },
  };
}
