import type { VNode } from 'preact';
import { messageOf } from '../../shared/text/quote.js';
import { notify } from '../state/notices.js';
import { Button } from './button.js';

export function CopyButton({ what, text }: { what: string; text: string }): VNode | null {
  // Browsers offer the clipboard only over HTTPS and on loopback.
  if (!isSecureContext) return null;
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text).then(
      () => notify({ text: `Copied the ${what}.` }),
      (error: unknown) => notify({ text: messageOf(error), failed: true }),
    );
  return <Button icon="copy" kind="quiet" label={`Copy the ${what}`} onClick={copy} />;
}

export function CopyableId({ id }: { id: string }): VNode {
  return (
    <span class="copyable">
      <code>{id}</code>
      <CopyButton what="id" text={id} />
    </span>
  );
}
