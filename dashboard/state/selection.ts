import { useState } from 'preact/hooks';

export interface Selection {
  /** Only those that are on the page and can still be chosen, so no action reaches what the viewer cannot see. */
  ids: string[];
  has(id: string): boolean;
  set(ids: string[], chosen: boolean): void;
  clear(): void;
}

/** Rows are chosen by id, so a refresh that moves them keeps the choice. */
export function useSelection(available: string[]): Selection {
  const [chosenIds, setChosenIds] = useState<ReadonlySet<string>>(new Set());
  return {
    ids: available.filter((id) => chosenIds.has(id)),
    has: (id) => chosenIds.has(id),
    set: (ids, chosen) =>
      setChosenIds((last) => new Set(chosen ? [...last, ...ids] : [...last].filter((id) => !ids.includes(id)))),
    clear: () => setChosenIds(new Set()),
  };
}
