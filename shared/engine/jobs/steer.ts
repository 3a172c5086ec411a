// What a person may do to a pending job: cancel it, or have it run now.
import { EnsueError } from '../../api/problem.js';
import type { Engine } from '../engine.js';
import type { JobRecord } from '../records/job-record.js';
import { isJobId } from '../records/keys.js';
import { visible } from './find.js';
import { moveJob } from './move.js';
import { ended, hurried } from './transitions.js';

async function steer(
  engine: Engine,
  id: string,
  verb: string,
  next: (job: JobRecord) => JobRecord,
): Promise<JobRecord> {
  let written: JobRecord | undefined;
  const decide = (job: JobRecord): JobRecord | undefined => {
    const { status } = visible(id, job);
    if (status === 'pending') return (written = next(job));
    // Our own write may have been applied, with its reply lost.
    if (written?.endedAt !== undefined && written.endedAt === job.endedAt) return undefined;
    throw new EnsueError(409, `Only a pending job can be ${verb}, and the job ${id} is ${status}.`);
  };
  return visible(id, isJobId(id) ? await moveJob(engine, id, decide) : undefined);
}

export function cancelJob(engine: Engine, id: string): Promise<JobRecord> {
  return steer(engine, id, 'cancelled', (job) => ended(job, 'cancelled', engine.ids.stamp(), 'Cancelled on request.'));
}

export function runNow(engine: Engine, id: string): Promise<JobRecord> {
  return steer(engine, id, 'run now', (job) => hurried(job, engine.clock.now()));
}
