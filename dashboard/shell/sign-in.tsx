import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../shared/text/quote.js';
import { Button } from '../components/button.js';
import { Field, FormError } from '../components/form.js';
import { statusOf } from '../state/session.js';

function explainRefusal(error: unknown): string {
  // The client throws a TypeError for a key with characters that no header can carry.
  const unknown = statusOf(error) === 401 || error instanceof TypeError;
  return unknown ? 'This key is not known here. Check that it is whole, and for this installation.' : messageOf(error);
}

export function SignIn({ notice, onSubmit }: { notice?: string; onSubmit: (key: string) => Promise<void> }): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [key, setKey] = useState('');
  const [refusal, setRefusal] = useState(notice);
  const [busy, setBusy] = useState(false);

  useEffect(() => {
    document.title = 'Sign in · Ensue';
    form.current?.querySelector('input')?.focus();
  }, []);

  function submit(event: Event): void {
    event.preventDefault();
    setBusy(true);
    onSubmit(key.trim()).catch((error: unknown) => {
      setRefusal(explainRefusal(error));
      setBusy(false);
    });
  }

  return (
    <main class="gate">
      <form ref={form} class="panel form" onSubmit={submit}>
        <img src="icon.svg" alt="" width={36} height={36} />
        <h1>Sign in to Ensue</h1>
        {/* Password managers file a secret under a user name. */}
        <input type="text" autocomplete="username" value="ensue" hidden />
        <Field
          label="Key"
          kind="password"
          hint="The admin key lets you act; the read key lets you look. It is kept in this tab only."
          required
          value={key}
          onInput={setKey}
        />
        <FormError text={refusal} />
        <Button type="submit" kind="primary" busy={busy}>
          Sign in
        </Button>
      </form>
    </main>
  );
}
