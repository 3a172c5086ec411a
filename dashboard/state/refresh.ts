import { createStore, useStore } from './store.js';
import { createStoredText } from './stored.js';

/** `'off'` once the viewer has switched it off. */
export const autoRefresh = createStoredText('localStorage', 'ensue.autoRefresh');

const hidden = createStore(document.hidden);
document.addEventListener('visibilitychange', () => hidden.set(document.hidden));

/** Changes whenever all that is on the page should be read again. */
export const revision = createStore(0);

export const refreshAll = (): void => revision.set(revision.get() + 1);

export function useIsPolling(): boolean {
  const switchedOff = useStore(autoRefresh) === 'off';
  const isHidden = useStore(hidden);
  return !switchedOff && !isHidden;
}
