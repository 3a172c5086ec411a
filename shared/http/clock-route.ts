// Kept out of the route table, so that no Lambda bundle holds it.
import { EnsueError } from '../api/problem.js';
import { quote } from '../text/quote.js';
import { approximateMs, parseDuration } from '../time/duration.js';
import * as answers from './answers.js';
import * as requests from './requests.js';
import { route, type Route } from './route.js';
import { readTimeField } from './time-input.js';

export interface MovableClock {
  /** `by` is a valid duration that is not negative. Resolves once all that fell due has run. */
  advance(by: string, options: { asOutage: boolean }): Promise<unknown>;
}

/** The `clock` option of `createApi`. */
export function clockRoute(clock: MovableClock): Route {
  return route({
    name: 'advance',
    method: 'POST',
    path: '/v1/clock/advance',
    scope: 'admin',
    summary: 'Move the clock forward, running in order all that falls due',
    body: requests.advance,
    answer: answers.now,
    async handle({ body: { by, asOutage = false } }, { admin }) {
      if (approximateMs(readTimeField('by', () => parseDuration(by))) < 0) {
        throw new EnsueError(400, `Field "by" must not be negative, as ${quote(by)} is: the clock only moves forward.`);
      }
      await clock.advance(by, { asOutage });
      return { now: new Date(admin.now()).toISOString() };
    },
  });
}
