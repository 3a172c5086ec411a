import { quote } from './quote.js';

const LONGEST_COMPARED = 64;

const fold = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, '');

/** Edits between two words, where swapping neighbours counts as one. */
function distance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = last[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(last[j]! + 1, row[j - 1]! + 1, replaced, swapped ? beforeLast[j - 2]! + 1 : Infinity);
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length]!;
}

/** The complaint about the first key that is not among `known`, with its mend. */
export function unknownOption(options: object, known: readonly string[]): string | undefined {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return undefined;
  return `option ${quote(unknown)}.${didYouMean(unknown, known) || ` It takes ${known.join(', ')}.`}`;
}

/** ` Did you mean "offset"?` for a near miss, and otherwise nothing. */
export function didYouMean(given: string, known: Iterable<string>): string {
  if (given.length > LONGEST_COMPARED) return '';
  const folded = fold(given);
  let best: string | undefined;
  let fewest = Math.max(1, Math.floor(folded.length / 3)) + 1;
  for (const name of known) {
    const edits = distance(folded, fold(name));
    if (edits < fewest) [best, fewest] = [name, edits];
  }
  return best === undefined ? '' : ` Did you mean ${quote(best)}?`;
}
