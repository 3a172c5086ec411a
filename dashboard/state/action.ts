import { useRef, useState } from 'preact/hooks';
import type { Client } from '../../shared/client/index.js';
import { messageOf } from '../../shared/text/quote.js';
import { notify, type Notice } from './notices.js';
import { refreshAll } from './refresh.js';
import { useSession } from './session.js';

/** Changes something in the engine, and says what came of it. */
export type Action = (client: Client) => Promise<Notice | void>;

const notifyFailure = (text: string): void => notify({ text, failed: true });

/** Runs one action at a time, so that a double click acts once, and then refreshes the page. */
export function useAction(onFailure = notifyFailure): { busy: boolean; act: (action: Action) => Promise<void> } {
  const { client } = useSession();
  const [busy, setBusy] = useState(false);
  const started = useRef(false);

  async function act(action: Action): Promise<void> {
    if (started.current) return;
    setBusy((started.current = true));
    try {
      const notice = await action(client);
      if (notice) notify(notice);
    } catch (error) {
      onFailure(messageOf(error));
    } finally {
      setBusy((started.current = false));
      refreshAll();
    }
  }

  return { busy, act };
}
