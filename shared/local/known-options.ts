import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import { unknownOption } from '../text/suggest.js';
import { SetupError } from './setup-error.js';

/** A misspelt option would otherwise be ignored, and its default used. */
export function checkOptionNames(caller: string, options: unknown, names: string[]): void {
  if (!isPlainObject(options)) {
    throw new SetupError(`${caller}: expected options such as { ${names.join(', ')} }, not ${quote(options)}.`);
  }
  const unknown = unknownOption(options, names);
  if (unknown) throw new SetupError(`${caller}: unknown ${unknown}`);
}
