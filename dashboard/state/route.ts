import { createStore } from './store.js';

type Filters = Record<string, string | undefined>;

/** A place in the page: `#/jobs/ID?status=dead`. It is in the hash, so the page works under any path. */
export interface Route {
  view: string;
  id: string | undefined;
  filters: Filters;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parseRoute(hash: string): Route {
  const [, view = '', id, query] = /^#?\/?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(hash) ?? [];
  const filters = [...new URLSearchParams(query)].filter(([, value]) => value !== '');
  return { view, id: id ? decode(id) : undefined, filters: Object.fromEntries(filters) };
}

export const route = createStore(parseRoute(location.hash));
addEventListener('hashchange', () => route.set(parseRoute(location.hash)));

/** The link to a view, or to one thing in it. */
export function linkTo(view: string, id?: string, filters: Filters = {}): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(filters)) if (value) query.set(name, value);
  return `#/${view}${id === undefined ? '' : `/${encodeURIComponent(id)}`}${query.size > 0 ? `?${query}` : ''}`;
}

/** The link to this view with other filters. A cursor belongs to its filters, so it is dropped unless given. */
export function linkWith(changes: Filters): string {
  const { view, id, filters } = route.get();
  return linkTo(view, id, { ...filters, cursor: undefined, ...changes });
}

export function navigate(link: string): void {
  location.hash = link;
}
