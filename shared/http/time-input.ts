import { EnsueError } from '../api/problem.js';
import { quote } from '../text/quote.js';
import { TimeError } from '../time/error.js';

/** Turns a refusal of the time functions into a 400 that names the field. */
export function readTimeField<Value>(name: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof TimeError ? new EnsueError(400, `Field ${quote(name)}: ${error.message}`) : error;
  }
}
