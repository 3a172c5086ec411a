import type { VNode } from 'preact';
import type { Health, JobStatus, RuleState } from '../../shared/api/types.js';
import { Icon, type IconName } from './icon.js';

export type Status = JobStatus | RuleState | Health['status'];
export type Tone = 'plain' | 'info' | 'active' | 'good' | 'warn' | 'bad';

/** Each status has a shape as well as a colour. */
export const LOOKS: Record<Status, { tone: Tone; icon: IconName }> = {
  pending: { tone: 'info', icon: 'clock' },
  running: { tone: 'active', icon: 'spinner' },
  succeeded: { tone: 'good', icon: 'check' },
  dead: { tone: 'bad', icon: 'alert' },
  failed: { tone: 'bad', icon: 'cross' },
  cancelled: { tone: 'plain', icon: 'ban' },
  skipped: { tone: 'plain', icon: 'skip' },
  active: { tone: 'good', icon: 'check' },
  paused: { tone: 'warn', icon: 'pause' },
  disabled: { tone: 'plain', icon: 'ban' },
  healthy: { tone: 'good', icon: 'check' },
  degraded: { tone: 'bad', icon: 'alert' },
};

export function Badge({ status }: { status: Status }): VNode {
  return (
    <span class={`badge tone-${LOOKS[status].tone}`}>
      <Icon name={LOOKS[status].icon} />
      <span class="badge-label">{status}</span>
    </span>
  );
}

/** A status where there is no room for its name. */
export function StatusMark({ status }: { status: Status }): VNode {
  return (
    <span class={`mark tone-${LOOKS[status].tone}`} role="img" aria-label={status} title={status}>
      <Icon name={LOOKS[status].icon} />
    </span>
  );
}
