import { decode } from './decode.js';
import type { Entry, Splitter } from './entry.js';
import { ArraySplitter } from './split-array.js';
import { LineSplitter } from './split-lines.js';

const isFatal = (entry: Entry): boolean => 'fault' in entry && entry.fatal === true;

/** Nothing after a fatal entry can be trusted. */
function upToFatal(entries: Entry[]): Entry[] {
  const at = entries.findIndex(isFatal);
  return at === -1 ? entries : entries.slice(0, at + 1);
}

/** The entries of a JSON array, of one object or of JSON Lines, in groups as the bytes come. */
export async function* readEntries(source: AsyncIterable<Buffer>): AsyncGenerator<Entry[]> {
  let splitter: Splitter | undefined;
  let line = 1;
  for await (const text of decode(source)) {
    if (!splitter) {
      const first = text.trimStart()[0];
      if (first === undefined) {
        line += text.split('\n').length - 1;
        continue;
      }
      splitter = first === '[' ? new ArraySplitter(line) : new LineSplitter(line);
    }
    const entries = upToFatal(splitter.push(text));
    yield entries;
    if (entries.some(isFatal)) return;
  }
  if (splitter) yield upToFatal(splitter.end());
}
