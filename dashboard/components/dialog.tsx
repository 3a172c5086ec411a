import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useAction, type Action } from '../state/action.js';
import { Button } from './button.js';
import { FormError } from './form.js';

interface ActionDialogProps {
  title: string;
  /** The text of the button that acts. */
  verb: string;
  danger?: boolean;
  action: Action;
  onClose: () => void;
  children: ComponentChildren;
}

/** Asks before it acts, and stays open with the cause if the action is refused. */
export function ActionDialog({ title, verb, danger, action, onClose, children }: ActionDialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const [refusal, setRefusal] = useState<string>();
  const { busy, act } = useAction(setRefusal);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  function submit(event: Event): void {
    event.preventDefault();
    void act(async (client) => {
      const notice = await action(client);
      dialog.current?.close();
      return notice;
    });
  }

  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <form class="form" onSubmit={submit}>
        <h2 id={titleId}>{title}</h2>
        {children}
        <FormError text={refusal} />
        <div class="actions end">
          <Button onClick={() => dialog.current?.close()}>Back</Button>
          <Button type="submit" kind={danger ? 'danger' : 'primary'} busy={busy}>
            {verb}
          </Button>
        </div>
      </form>
    </dialog>
  );
}
