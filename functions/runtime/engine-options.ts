import { readMessage } from '../../shared/aws/read-message.js';
import type { EngineOptions } from '../../shared/engine/facets.js';
import { appOf } from '../../shared/rules/app.js';
import { sourceRoutes } from './environment.js';
import { currentRequestId, logger } from './log.js';
import { openPorts } from './ports.js';

/** A change of a rule, or a pause, reaches every function within this. */
const CACHE_MS = 5000;

/** `rules` is the default export of the app's rules file. */
export function engineOptions(rules: unknown): EngineOptions {
  const routes = sourceRoutes();
  return {
    ...openPorts(),
    app: appOf(rules),
    logger,
    logFields: () => ({ requestId: currentRequestId() }),
    cacheMs: CACHE_MS,
    readMessage: (message) => readMessage(message, routes),
  };
}
