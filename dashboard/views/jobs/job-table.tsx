import type { VNode } from 'preact';
import type { Job } from '../../../shared/api/types.js';
import { quote } from '../../../shared/text/quote.js';
import { Badge } from '../../components/badge.js';
import { RuleLink } from '../../components/rule-link.js';
import { Checkbox } from '../../components/selection.js';
import { RelativeTime } from '../../components/time.js';
import { noteOn } from '../../format/jobs.js';
import { linkTo } from '../../state/route.js';
import type { Selection } from '../../state/selection.js';

interface JobTableProps {
  jobs: Job[];
  selection?: Selection;
  /** For a panel beside others: no rule and no payload. */
  brief?: boolean;
}

export function JobTable({ jobs, selection, brief }: JobTableProps): VNode {
  const pendingIds = jobs.filter((job) => job.status === 'pending').map((job) => job.id);
  return (
    <table>
      <thead>
        <tr>
          {selection && (
            <td class="col-check">
              <Checkbox label="Select all pending jobs" ids={pendingIds} selection={selection} />
            </td>
          )}
          <th class="col-status">Status</th>
          <th class="col-name">Job</th>
          {!brief && <th class="col-name wide-only">Rule</th>}
          <th class="wide-only">Detail</th>
          {!brief && <th class="widest-only">Payload</th>}
          <th class="col-count widest-only">Attempts</th>
          <th class="col-time">When</th>
        </tr>
      </thead>
      <tbody>
        {jobs.map((job) => (
          <JobRow key={job.id} job={job} selection={selection} brief={brief} />
        ))}
      </tbody>
    </table>
  );
}

function JobRow({ job, selection, brief }: Omit<JobTableProps, 'jobs'> & { job: Job }): VNode {
  const note = noteOn(job);
  return (
    <tr>
      {selection && (
        <td class="col-check">
          {job.status === 'pending' && (
            <Checkbox label={`Select ${job.step} ${job.id}`} ids={[job.id]} selection={selection} />
          )}
        </td>
      )}
      <td class="col-status">
        <Badge status={job.status} />
      </td>
      <td>
        <a class="row-link" href={linkTo('jobs', job.id)}>
          {job.step}
        </a>
        <small class="below clip narrow-only">{note}</small>
      </td>
      {!brief && (
        <td class="wide-only">
          <RuleLink id={job.ruleId} />
        </td>
      )}
      <td class="muted wide-only" title={note}>
        {note}
      </td>
      {!brief && (
        <td class="muted widest-only">
          <code>{quote(job.payload)}</code>
        </td>
      )}
      <td class="col-count muted widest-only">
        {job.attempts}/{job.maxAttempts}
      </td>
      <td class="col-time">
        <RelativeTime at={job.finishedAt ?? job.runAt} />
      </td>
    </tr>
  );
}
