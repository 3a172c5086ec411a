import { createStore } from './store.js';

const SHOWN_MS = 6_000;
const MOST_SHOWN = 3;

/** What an action came to. */
export interface Notice {
  text: string;
  failed?: boolean;
  link?: { label: string; href: string };
}

export const notices = createStore<Notice[]>([]);

export const dismiss = (notice: Notice): void => notices.set(notices.get().filter((other) => other !== notice));

/** A failure stays until it is dismissed. */
export function notify(notice: Notice): void {
  notices.set([...notices.get(), notice].slice(-MOST_SHOWN));
  if (!notice.failed) setTimeout(() => dismiss(notice), SHOWN_MS);
}
