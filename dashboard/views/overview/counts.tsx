import type { VNode } from 'preact';
import type { Health } from '../../../shared/api/types.js';
import { formatCappedCount } from '../../format/numbers.js';
import { linkTo } from '../../state/route.js';

const jobsThatAre = (status: string): string => linkTo('jobs', undefined, { status });

const TILES = [
  { metric: 'pendingJobs', label: 'Pending', href: jobsThatAre('pending'), alarming: false },
  { metric: 'runningJobs', label: 'Running', href: jobsThatAre('running'), alarming: false },
  { metric: 'overdueJobs', label: 'Overdue', href: jobsThatAre('pending'), alarming: true },
  { metric: 'failedJobs', label: 'Failed', href: jobsThatAre('failed'), alarming: false },
  { metric: 'deadJobs', label: 'Dead', href: linkTo('dead-letters'), alarming: true },
  { metric: 'enabledRules', label: 'Active rules', href: linkTo('rules'), alarming: false },
] as const;

export function Counts({ metrics }: { metrics: Health['metrics'] | undefined }): VNode {
  const show = (count: number | undefined): string =>
    count === undefined ? '–' : formatCappedCount(count, metrics?.atLeast);
  return (
    <section class="panel tiles" aria-label="Counts">
      {TILES.map(({ metric, label, href, alarming }) => (
        <a key={metric} href={href}>
          <span class="muted">{label}</span>
          <span>
            <strong class={`figure ${alarming && metrics?.[metric] ? 'alarming' : ''}`}>
              {show(metrics?.[metric])}
            </strong>
            {metric === 'enabledRules' && metrics && <small> of {show(metrics.totalRules)}</small>}
          </span>
        </a>
      ))}
    </section>
  );
}
