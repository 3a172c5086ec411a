import { createStore } from './store.js';
import { createStoredText } from './stored.js';

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');

/** `'light'` or `'dark'`; with neither, the system decides. */
export const chosenTheme = createStoredText('localStorage', 'ensue.theme');

/** The theme in force, for what is drawn on a canvas and so cannot follow the style sheet. */
export const theme = createStore<'light' | 'dark'>('light');

function applyTheme(): void {
  const chosen = chosenTheme.get();
  const name = (chosen ? chosen === 'dark' : systemIsDark.matches) ? 'dark' : 'light';
  document.documentElement.dataset.theme = name;
  theme.set(name);
}

export function followTheme(): void {
  chosenTheme.subscribe(applyTheme);
  systemIsDark.addEventListener('change', applyTheme);
  applyTheme();
}
