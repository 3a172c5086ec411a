// Lets the log lines of an HTTP request carry its id. Before Node 24 that slows every promise of the process for as
// long as it is switched on, so it is on only while such a request is under way.
import { AsyncLocalStorage } from 'node:async_hooks';
import { isLogged } from './logger.js';

const storage = new AsyncLocalStorage<{ requestId?: string } | undefined>();
const ALWAYS_CHEAP = Number.parseInt(process.versions.node) >= 24;
let underWay = 0;

/** A stream of batches would keep it on for good. Their warnings name the event instead. */
const isWorthIt = ({ url }: Request): boolean => ALWAYS_CHEAP || !url.endsWith('/events/batch') || isLogged('debug');

export async function inRequest(request: Request, work: () => Promise<Response> | Response): Promise<Response> {
  if (!isWorthIt(request)) return work();
  underWay++;
  try {
    return await storage.run({}, work);
  } finally {
    if (--underWay === 0) storage.disable();
  }
}

export function withRequestId<T>(requestId: string, work: () => T): T {
  const fields = storage.getStore();
  if (fields) fields.requestId ??= requestId;
  return work();
}

/** For work that a request only set off, such as a job. */
export function outsideRequest<T>(work: () => T): T {
  return storage.getStore() ? storage.run(undefined, work) : work();
}

export const requestFields = (): { requestId?: string } | undefined => storage.getStore();
