import type { VNode } from 'preact';
import type { Job } from '../../../shared/api/types.js';
import type { Client } from '../../../shared/client/index.js';
import { Graph, type GraphNode } from '../../components/graph.js';
import { Panel } from '../../components/layout.js';
import { Loaded } from '../../components/states.js';
import { useQuery } from '../../state/query.js';
import { linkTo } from '../../state/route.js';
import { statusOf } from '../../state/session.js';

const MOST_JOBS = 200;
const MOST_OUTSIDERS_READ = 10;

const nodeOf = ({ id, dependsOn, step, status }: Job): GraphNode => ({
  id,
  dependsOn,
  status,
  name: step,
  note: status,
  href: linkTo('jobs', id),
});

/** A job of another run. It may be past its retention. */
async function readOutsider(client: Client, id: string, index: number): Promise<GraphNode> {
  const unread = { id, dependsOn: [], name: id };
  if (index >= MOST_OUTSIDERS_READ) return { ...unread, note: 'of another run', href: linkTo('jobs', id) };
  try {
    return nodeOf(await client.getJob(id));
  } catch (error) {
    if (statusOf(error) !== 404) throw error;
    return { ...unread, note: 'no longer kept' };
  }
}

/** The jobs that the same rule made in this run, and what this job depends on besides. */
async function readWorkflow(client: Client, job: Job): Promise<GraphNode[]> {
  const { items } = await client.listJobs({ runId: job.runId, limit: MOST_JOBS });
  const steps = [job, ...items.filter(({ id, ruleId }) => ruleId === job.ruleId && id !== job.id)];
  const outsiderIds = job.dependsOn.filter((id) => !steps.some((step) => step.id === id));
  const outsiders = await Promise.all(outsiderIds.map((id, index) => readOutsider(client, id, index)));
  return [...outsiders, ...steps.map(nodeOf)].sort(
    (a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }) || a.id.localeCompare(b.id),
  );
}

export function Workflow({ job }: { job: Job }): VNode | null {
  const query = useQuery((client) => readWorkflow(client, job), [job.id]);
  const worthShowing = job.dependsOn.length > 0 || (query.data?.length ?? 0) > 1;
  return worthShowing ? (
    <Panel title="Workflow">
      <Loaded query={query}>
        {(nodes) => <Graph nodes={nodes.map((node) => (node.id === job.id ? nodeOf(job) : node))} currentId={job.id} />}
      </Loaded>
    </Panel>
  ) : null;
}
