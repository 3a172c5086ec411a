import { createStore, type Store } from './store.js';

/** A text that outlasts a reload. Where the browser forbids storage, it lasts as long as the page. */
export function createStoredText(area: 'localStorage' | 'sessionStorage', name: string): Store<string | undefined> {
  const store = createStore(tolerate(() => window[area].getItem(name)) ?? undefined);
  store.subscribe(() => {
    const value = store.get();
    tolerate(() => (value === undefined ? window[area].removeItem(name) : window[area].setItem(name, value)));
  });
  return store;
}

function tolerate<Result>(access: () => Result): Result | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}
