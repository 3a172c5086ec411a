import type { VNode } from 'preact';
import { Button } from '../components/button.js';
import { Icon } from '../components/icon.js';
import { dismiss, notices } from '../state/notices.js';
import { useStore } from '../state/store.js';

export function Notices(): VNode {
  return (
    <div class="notices" role="log" aria-label="Notices">
      {useStore(notices).map((notice) => (
        <div key={notice} class="notice">
          <span class={`mark ${notice.failed ? 'tone-bad' : 'tone-good'}`}>
            <Icon name={notice.failed ? 'alert' : 'check'} />
          </span>
          <p>{notice.text}</p>
          {notice.link && (
            <a class="link" href={notice.link.href} onClick={() => dismiss(notice)}>
              {notice.link.label}
            </a>
          )}
          <Button icon="close" kind="quiet" label="Dismiss" onClick={() => dismiss(notice)} />
        </div>
      ))}
    </div>
  );
}
