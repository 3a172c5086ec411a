import { useEffect, useState } from 'preact/hooks';
import type { Client } from '../../shared/client/index.js';
import { revision, useIsPolling } from './refresh.js';
import { statusOf, useSession } from './session.js';
import { useStore } from './store.js';

/** On AWS each read is paid for, and a count reads every entry that it counts. */
const INTERVALS_MS = { quick: 5_000, slow: 30_000, rare: 300_000 };
const DEV_INTERVAL_MS = 2_000;

/** With neither field it is loading. With both, `data` is the last good answer. */
export interface Query<Data> {
  data?: Data;
  error?: unknown;
}

interface Answer<Data> extends Query<Data> {
  subject: string;
  at: number;
}

/** The same request would be refused again. */
function isRefusal(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return status >= 400 && status < 500 && status !== 429;
}

/** Reads from the engine, and again when `inputs` change, after an action and, with auto-refresh on, at its pace. */
export function useQuery<Data>(
  read: (client: Client) => Promise<Data>,
  inputs: unknown[],
  pace: keyof typeof INTERVALS_MS = 'quick',
): Query<Data> {
  const { client, movableClock, signOut } = useSession();
  const [answer, setAnswer] = useState<Answer<Data>>();
  const [polls, setPolls] = useState(0);
  const subject = JSON.stringify(inputs);
  const polling = useIsPolling();

  useEffect(() => {
    let wanted = true;
    read(client).then(
      (data) => wanted && setAnswer({ subject, data, at: Date.now() }),
      (error: unknown) => {
        if (!wanted) return;
        if (statusOf(error) === 401) signOut?.('The key is no longer accepted. Sign in again.');
        setAnswer((last) => {
          const data = last?.subject === subject && !isRefusal(error) ? last.data : undefined;
          return { subject, data, error, at: Date.now() };
        });
      },
    );
    return () => void (wanted = false);
  }, [subject, polls, useStore(revision)]);

  // The next poll is timed from the last answer, so a slow engine is never asked twice at once.
  const usualMs = movableClock ? DEV_INTERVAL_MS : INTERVALS_MS[pace];
  const intervalMs = answer?.error ? Math.min(usualMs, INTERVALS_MS.slow) : usualMs;
  useEffect(() => {
    if (!polling || !answer || isRefusal(answer.error)) return;
    const timer = setTimeout(() => setPolls((count) => count + 1), answer.at + intervalMs - Date.now());
    return () => clearTimeout(timer);
  }, [answer, polling, intervalMs]);

  return answer?.subject === subject ? answer : {};
}
