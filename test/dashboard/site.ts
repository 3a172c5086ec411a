import { buildDashboard } from '../../dashboard/build.js';
import performers from '../../examples/shop/performers.js';
import rules from '../../examples/shop/rules.js';
import type { Client } from '../../shared/client/index.js';
import { engineOf } from '../../shared/local/engine.js';
import { silentLogger } from '../../shared/local/logger.js';
import { stillClock } from '../../shared/local/movable-clock.js';
import { checkApp, openRuntime, type RuntimeOptions } from '../../shared/local/runtime.js';
import { listen } from '../../shared/local/server.js';

export const KEYS = { admin: 'admin-key-of-the-tests', read: 'read-key-of-the-tests', emit: 'emit-key-of-the-tests' };

/** A Tuesday, and far from the browser's own time. */
export const START = '2030-03-12T10:20:00.000Z';

export interface SiteOptions {
  /** @default the shop */
  app?: { rules: unknown; performers: unknown };
  /** With none, it asks for no key, as `dev` does. */
  keys?: typeof KEYS;
  runtime?: Partial<RuntimeOptions>;
}

export interface Site {
  url: string;
  engine: Client;
  close(): Promise<void>;
}

let assets: ReturnType<typeof buildDashboard> | undefined;

/** The embedded server on a clock that stands still, with the page built from its source and not taken from dist/. */
export async function serveSite({ app = { rules, performers }, keys, ...options }: SiteOptions = {}): Promise<Site> {
  const runtime = await openRuntime({
    ...checkApp(app),
    data: undefined,
    logger: silentLogger,
    openClock: () => stillClock(Date.parse(START)),
    ...options.runtime,
  });
  const listener = await listen(runtime.api(keys ? { keys } : 'dev', await (assets ??= buildDashboard())), { port: 0 });
  return {
    url: listener.url,
    engine: engineOf(runtime),
    async close() {
      await listener.close();
      await runtime.close();
    },
  };
}
