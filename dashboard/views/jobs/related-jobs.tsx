import type { VNode } from 'preact';
import { Panel } from '../../components/layout.js';
import { Empty, Loaded } from '../../components/states.js';
import { useQuery } from '../../state/query.js';
import { linkTo } from '../../state/route.js';
import { JobTable } from './job-table.js';

const MOST_SHOWN = 10;

/** The newest jobs of one rule or one event. */
export function RelatedJobs({ of }: { of: { ruleId: string } | { eventId: string } }): VNode {
  const jobs = useQuery((client) => client.listJobs({ ...of, limit: MOST_SHOWN }), [of]);
  const all = (
    <a class="link" href={linkTo('jobs', undefined, of)}>
      All its jobs
    </a>
  );
  return (
    <Panel title="Jobs" aside={all}>
      <Loaded query={jobs}>
        {({ items }) => (items.length > 0 ? <JobTable jobs={items} brief /> : <Empty icon="jobs" title="No jobs" />)}
      </Loaded>
    </Panel>
  );
}
