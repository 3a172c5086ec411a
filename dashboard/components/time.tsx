import type { VNode } from 'preact';
import { formatInstant, formatRelative, viewerZone } from '../format/time.js';
import { engineNow } from '../state/clock.js';
import { useStore } from '../state/store.js';

/** "in 5m", by the engine's clock. */
export function RelativeTime({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={`${formatInstant(at)} ${viewerZone}`}>
      {formatRelative(Date.parse(at), useStore(engineNow))}
    </time>
  );
}

export function FullTime({ at }: { at: string }): VNode {
  return (
    <>
      <span title={at}>{formatInstant(at)}</span>
      <small class="below">
        <RelativeTime at={at} />
      </small>
    </>
  );
}
