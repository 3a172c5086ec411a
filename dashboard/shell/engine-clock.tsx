import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { Button } from '../components/button.js';
import { Icon } from '../components/icon.js';
import { formatInstant, formatSpan, MINUTE } from '../format/time.js';
import { useAction } from '../state/action.js';
import { engineNow, setEngineNow } from '../state/clock.js';
import { useQuery } from '../state/query.js';
import { useSession } from '../state/session.js';
import { useStore } from '../state/store.js';

const SKIPS = { '1m': '1 minute', '10m': '10 minutes', '1h': '1 hour', '1d': '1 day', '7d': '7 days' };

/** Keeps the page on the engine's time. In `dev` it also shows that time, with buttons to skip ahead. */
export function EngineClock(): VNode | null {
  const { movableClock, canAct } = useSession();
  const { data } = useQuery((client) => client.whoami(), [], 'rare');
  useLayoutEffect(() => data && setEngineNow(data.now), [data]);
  if (!movableClock) return null;
  return (
    <section class="engine-clock" aria-label="Engine clock">
      <Icon name="clock" />
      <Reading />
      {canAct && <SkipButtons />}
    </section>
  );
}

function Reading(): VNode {
  const now = useStore(engineNow);
  const aheadMs = now - Date.now();
  return (
    <p>
      <span class="wide-only">Engine clock </span>
      <time dateTime={new Date(now).toISOString()}>{formatInstant(now, 'exact')}</time>
      {aheadMs > MINUTE / 2 && (
        <span class="wide-only"> · {formatSpan(Math.round(aheadMs / MINUTE) * MINUTE)} ahead</span>
      )}
    </p>
  );
}

function SkipButtons(): VNode {
  const { busy, act } = useAction();
  const skip = (by: string): Promise<void> => act(async (client) => setEngineNow((await client.advance(by)).now));
  return (
    <div class="actions">
      <span class="wide-only">{busy ? 'Running what falls due…' : 'Skip ahead'}</span>
      {Object.entries(SKIPS).map(([by, words]) => (
        <Button key={by} label={`+${by}: skip ahead ${words}`} busy={busy} onClick={() => skip(by)}>
          +{by}
        </Button>
      ))}
    </div>
  );
}
