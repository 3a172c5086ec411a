import type { VNode } from 'preact';
import type { Attempt, Job } from '../../../shared/api/types.js';
import { StatusMark } from '../../components/badge.js';
import { CodeBlock } from '../../components/json.js';
import { Panel } from '../../components/layout.js';
import { RelativeTime } from '../../components/time.js';
import { formatError } from '../../format/jobs.js';
import { formatSpan } from '../../format/time.js';

/** Newest first. They have no numbers: the history outlasts a retry, which counts from one again. */
export function Attempts({ job: { history } }: { job: Job }): VNode | null {
  return history.length === 0 ? null : (
    <Panel title="Attempts">
      <ul class="rows">{history.map((attempt, index) => <AttemptRow key={index} {...attempt} />).reverse()}</ul>
    </Panel>
  );
}

function AttemptRow({ startedAt, finishedAt, error }: Attempt): VNode {
  return (
    <li>
      <StatusMark status={error ? 'failed' : 'succeeded'} />
      <div class="row-body">
        <p>{error ? formatError(error) : 'Succeeded'}</p>
        <small class="below">
          Started <RelativeTime at={startedAt} />, took {formatSpan(Date.parse(finishedAt) - Date.parse(startedAt))}
        </small>
        {error?.stack && (
          <details class="aside">
            <summary>Stack</summary>
            <CodeBlock>{error.stack}</CodeBlock>
          </details>
        )}
      </div>
    </li>
  );
}
