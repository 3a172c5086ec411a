import { EnsueError } from '../../../shared/api/problem.js';
import { isPlainObject } from '../../../shared/text/json.js';
import { messageOf, quote } from '../../../shared/text/quote.js';
import { addDuration, parseDuration } from '../../../shared/time/duration.js';
import type { HttpHandler, HttpRequest, HttpResponse } from '../loopback.js';
import type { RigClock } from './clock.js';

/** Moves the clock by milliseconds or by a duration. */
export async function advance(clock: RigClock, by: unknown, asOutage: boolean): Promise<void> {
  const duration = typeof by === 'number' ? { months: 0, days: 0, ms: by } : parseDuration(by);
  const destinationFrom = (now: number): number => addDuration(now, duration, 'UTC');
  const now = clock.now();
  if (!(destinationFrom(now) >= now)) throw new RangeError(`The clock only moves forward, not by ${quote(by)}.`);
  await clock.advance(destinationFrom, asOutage);
}

/** Adds to the deployed API what no bundle holds: the route that moves the clock, and `movableClock`. */
export function withClockRoute(
  api: HttpHandler,
  clock: RigClock,
  move: (by: unknown, asOutage: boolean) => Promise<void>,
): HttpHandler {
  return async (request) => {
    const route = `${request.method} ${request.path}`;
    if (route === 'GET /v1/whoami') {
      const whoami = await api(request);
      if (whoami.status !== 200) return whoami;
      return { ...whoami, body: JSON.stringify({ ...JSON.parse(String(whoami.body)), movableClock: true }) };
    }
    if (route !== 'POST /v1/clock/advance') return api(request);

    // The deployed API judges the key and the origin.
    const whoami = await api({ ...request, method: 'GET', path: '/v1/whoami', body: Buffer.alloc(0) });
    if (whoami.status !== 200) return whoami;
    if (JSON.parse(String(whoami.body)).scope !== 'admin') return problem(403, 'Moving the clock takes the admin key.');

    let order;
    try {
      order = orderOf(request, clock.now());
    } catch (error) {
      return problem(400, messageOf(error));
    }
    await move(order.by, order.asOutage);
    const body = JSON.stringify({ now: new Date(clock.now()).toISOString() });
    return { status: 200, headers: { 'content-type': 'application/json' }, body };
  };
}

function orderOf(request: HttpRequest, now: number): { by: unknown; asOutage: boolean } {
  const body: unknown = JSON.parse(new TextDecoder().decode(request.body));
  if (!isPlainObject(body)) throw new Error('The body must be an object, such as {"by": "2 days"}.');
  const { by, asOutage = false, ...rest } = body;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw new Error(`Unknown field ${quote(unknown)}: the fields are "by" and "asOutage".`);
  if (typeof asOutage !== 'boolean') throw new Error(`Field "asOutage" must be true or false, not ${quote(asOutage)}.`);
  try {
    if (addDuration(now, parseDuration(by), 'UTC') < now) throw new Error('the clock only moves forward.');
  } catch (error) {
    throw new Error(`Field "by": ${messageOf(error)}`, { cause: error });
  }
  return { by, asOutage };
}

function problem(status: number, detail: string): HttpResponse {
  const body = JSON.stringify(new EnsueError(status, detail).problem);
  return { status, headers: { 'content-type': 'application/problem+json' }, body };
}
