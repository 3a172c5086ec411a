import { unknownOption } from '../text/suggest.js';
import { TimeError } from './error.js';

/** Refuses a key that `what` does not have, since a misspelt one would silently change the time. */
export function refuseUnknownKeys(value: object, known: readonly string[], what: string): void {
  const unknown = unknownOption(value, known);
  if (unknown) throw new TimeError(`${what} has no ${unknown}`);
}
