import type { VNode } from 'preact';
import type { Health } from '../../shared/api/types.js';
import { Icon } from '../components/icon.js';
import { formatCappedCount } from '../format/numbers.js';
import { linkTo, route } from '../state/route.js';
import { useStore } from '../state/store.js';

const SECTIONS = [
  { view: '', label: 'Overview', icon: 'overview' },
  { view: 'jobs', label: 'Jobs', icon: 'jobs' },
  { view: 'rules', label: 'Rules', icon: 'rules' },
  { view: 'events', label: 'Events', icon: 'events' },
  { view: 'dead-letters', label: 'Dead letters', icon: 'inbox' },
] as const;

export function Navigation({ metrics }: { metrics: Health['metrics'] | undefined }): VNode {
  const { view: current } = useStore(route);
  const section = current === 'emit' ? 'events' : current;
  return (
    <nav class="sections" aria-label="Sections">
      {SECTIONS.map(({ view, label, icon }) => (
        <a key={view} href={linkTo(view)} aria-current={view === section ? 'page' : undefined}>
          <Icon name={icon} />
          {label}
          {view === 'dead-letters' && metrics && metrics.deadJobs > 0 && (
            <span class="count tone-bad">{formatCappedCount(metrics.deadJobs, metrics.atLeast)}</span>
          )}
        </a>
      ))}
    </nav>
  );
}
