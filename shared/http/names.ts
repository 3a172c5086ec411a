// The names in a request: its query parameters and its fields. One that is not known is refused, never ignored.
import { EnsueError } from '../api/problem.js';
import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';

export type NameKind = 'field' | 'query parameter';

/** `elsewhere` are the names that the route takes in its other place. */
export function refuseUnknown(kind: NameKind, given: string[], known: string[], elsewhere: string[] = []): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const mend = elsewhere.includes(unknown)
    ? ` Send it in the ${kind === 'field' ? 'query string' : 'body'}.`
    : didYouMean(unknown, known) || ` This route takes ${known.map(quote).join(', ') || `no ${kind}s`}.`;
  throw new EnsueError(400, `Unknown ${kind} ${quote(unknown)}.${mend}`);
}

export function queryOf({ url }: Request): Record<string, string> {
  if (!url.includes('?')) return {};
  const query = new Map<string, string>();
  for (const [name, value] of new URL(url).searchParams) {
    if (query.has(name)) throw new EnsueError(400, `Query parameter ${quote(name)} is given twice. Give it once.`);
    query.set(name, value);
  }
  return Object.fromEntries(query);
}
