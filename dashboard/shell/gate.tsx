import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Failure } from '../components/states.js';
import { notices } from '../state/notices.js';
import { isKeyRequired, openSession, SessionContext, statusOf, storedKey, type Session } from '../state/session.js';
import { Shell } from './shell.js';
import { SignIn } from './sign-in.js';

type Stage =
  | { name: 'connecting' }
  | { name: 'unreachable'; error: unknown }
  | { name: 'signedOut'; notice?: string }
  | { name: 'open'; session: Session };

/** Shows the sign-in form until the engine has let the viewer in. */
export function Gate(): VNode | null {
  const [stage, setStage] = useState<Stage>({ name: 'connecting' });

  function signOut(notice?: string): void {
    storedKey.set(undefined);
    notices.set([]);
    setStage({ name: 'signedOut', notice });
  }

  async function signIn(key: string): Promise<void> {
    const session = await openSession(key);
    storedKey.set(key);
    setStage({ name: 'open', session: { ...session, signOut } });
  }

  async function connect(): Promise<void> {
    const key = storedKey.get();
    try {
      if (!(await isKeyRequired())) setStage({ name: 'open', session: await openSession() });
      else if (key) await signIn(key);
      else signOut();
    } catch (error) {
      if (statusOf(error) === 401) signOut('The key is no longer accepted. Sign in again.');
      else setStage({ name: 'unreachable', error });
    }
  }

  useEffect(() => void connect(), []);

  switch (stage.name) {
    case 'connecting':
      return null;
    case 'unreachable':
      return (
        <main class="gate">
          <Failure error={stage.error} onRetry={connect} />
        </main>
      );
    case 'signedOut':
      return <SignIn notice={stage.notice} onSubmit={signIn} />;
    case 'open':
      return (
        <SessionContext value={stage.session}>
          <Shell />
        </SessionContext>
      );
  }
}
