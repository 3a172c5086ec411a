import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { createClient, type Client } from '../../shared/client/index.js';
import { setEngineNow } from './clock.js';
import { createStoredText } from './stored.js';

/** An engine that has let the viewer in. */
export interface Session {
  client: Client;
  canAct: boolean;
  /** The engine is `dev`, so its clock can be moved and its answers cost nothing. */
  movableClock: boolean;
  /** Missing when no key was needed. */
  signOut?: (notice?: string) => void;
}

/** Kept for this tab only, and never in a URL or a cookie. */
export const storedKey = createStoredText('sessionStorage', 'ensue.key');

export const SessionContext = createContext<Session | undefined>(undefined);

export const useSession = (): Session => useContext(SessionContext)!;

/** The HTTP status of a refusal. A failure to connect has none. */
export const statusOf = (error: unknown): number | undefined => (error as { status?: number } | undefined)?.status;

/** Asks the server, since trying the API with no key would put a 401 in the console and in the access log. */
export async function isKeyRequired(): Promise<boolean> {
  const response = await fetch('access.json');
  if (!response.ok) throw new Error(`The server answered with status ${response.status}.`);
  return ((await response.json()) as { keyRequired: boolean }).keyRequired;
}

export async function openSession(key?: string): Promise<Session> {
  // A failed poll is followed by the next one, and a failed action is better shown than repeated.
  const client = createClient({ url: new URL('.', location.href).href, key, retries: 0 });
  const { scope, now, movableClock } = await client.whoami();
  setEngineNow(now);
  return { client, canAct: scope === 'admin', movableClock };
}
