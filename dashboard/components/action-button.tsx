import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAction, type Action } from '../state/action.js';
import { useSession } from '../state/session.js';
import { Button, type ButtonLook } from './button.js';
import { ActionDialog } from './dialog.js';

export interface Question {
  title: string;
  text: string;
  verb: string;
  danger?: boolean;
}

interface ActionButtonProps extends ButtonLook {
  action: Action;
  /** Asked first, for what cannot be undone. */
  confirm?: Question;
}

/** A button that changes something. With the read key it is not there. */
export function ActionButton({ action, confirm, ...look }: ActionButtonProps): VNode | null {
  const { busy, act } = useAction();
  // Both are kept from the click, so that a refresh cannot change what is being confirmed.
  const [asked, setAsked] = useState<Question & { action: Action }>();
  if (!useSession().canAct) return null;
  return (
    <>
      <Button {...look} busy={busy} onClick={() => (confirm ? setAsked({ ...confirm, action }) : act(action))} />
      {asked && (
        <ActionDialog {...asked} onClose={() => setAsked(undefined)}>
          <p class="muted">{asked.text}</p>
        </ActionDialog>
      )}
    </>
  );
}
