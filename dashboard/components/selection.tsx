import type { ComponentChildren, VNode } from 'preact';
import type { Selection } from '../state/selection.js';
import { Button } from './button.js';

/** Chooses one row, or all the rows of a group. */
export function Checkbox({ label, ids, selection }: { label: string; ids: string[]; selection: Selection }): VNode {
  const chosen = ids.filter(selection.has).length;
  const all = chosen > 0 && chosen === ids.length;
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        aria-label={label}
        checked={all}
        indeterminate={chosen > 0 && !all}
        disabled={ids.length === 0}
        onChange={() => selection.set(ids, !all)}
      />
    </label>
  );
}

/** Floats over the list, so that choosing a row moves nothing. */
export function SelectionBar({
  selection,
  children,
}: {
  selection: Selection;
  children: ComponentChildren;
}): VNode | null {
  return selection.ids.length === 0 ? null : (
    <div class="selection-bar" role="group" aria-label="Selection">
      <span role="status">{selection.ids.length} selected</span>
      {children}
      <Button icon="close" kind="quiet" label="Clear the selection" onClick={selection.clear} />
    </div>
  );
}
