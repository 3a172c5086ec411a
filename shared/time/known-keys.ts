import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import { TimeError } from './error.js';

/** Refuses a key that `what` does not have, since a misspelt one would silently change the time. */
export function refuseUnknownKeys(value: object, known: readonly string[], what: string): void {
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const mend = didYouMean(unknown, known) || ` It takes ${known.join(', ')}.`;
  throw new TimeError(`${what} has no option ${quote(unknown)}.${mend}`);
}
