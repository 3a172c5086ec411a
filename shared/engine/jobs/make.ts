// Carries out a plan. A job's id comes from the plan and its write is conditional, so a repeat makes nothing twice.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import type { JobRecord, RunPlan } from '../records/job-record.js';
import { beside, jobId, jobKey, ROWS, runRef } from '../records/keys.js';
import { stashPayload } from '../records/payloads.js';
import { expiryOf } from '../records/placement.js';
import { create } from '../records/table.js';
import { notify } from '../telemetry.js';
import { announceEnd, type SeenJob } from './move.js';
import { withinWindow } from './timing.js';
import { ended } from './transitions.js';

/** What the jobs of a run have from the event or the occurrence. */
export interface Origin {
  runId: string;
  /** JSON text. */
  payload: string;
  /** A stamp. */
  createdAt: number;
  depth?: number;
}

export interface MadeJob {
  seen: SeenJob;
  created: boolean;
}

/** The job of one step, with its payload inline. */
export function newJob(engine: Engine, origin: Origin, plan: RunPlan, position: number): JobRecord {
  const run = runRef(origin.runId, plan.tag);
  const { follows, ...step } = plan.steps[position]!;
  const { runAt, wait } = withinWindow(plan.terms, plan.dueAt, engine.clock.now());
  const job: JobRecord = {
    kind: 'job',
    id: jobId(run, position),
    status: 'pending',
    payload: origin.payload,
    createdAt: origin.createdAt,
    scheduledFor: plan.dueAt,
    runAt,
    attempts: 0,
    seq: 0,
    turn: 0,
    ...plan.terms,
    ...step,
  };
  if (plan.skip !== undefined) return ended(job, 'skipped', engine.ids.stamp(), plan.skip);
  if (wait) job.wait = wait;
  if (origin.depth && plan.dueAt * 1000 <= origin.createdAt) job.depth = origin.depth;
  if (!follows && plan.gates) Object.assign(job, { gates: plan.gates, blocked: 'unlinked' });
  if (plan.steps.length === 1) return job;

  job.size = plan.steps.length;
  if (follows) Object.assign(job, { dependsOn: follows.map((earlier) => jobId(run, earlier)), blocked: 'linked' });
  const dependents = plan.steps.flatMap((later, index) => (later.follows?.includes(position) ? jobId(run, index) : []));
  if (dependents.length > 0) job.dependents = dependents;
  return job;
}

/** Stores a new job unless it is there. The caller arms its wake-up. */
export async function storeJob(engine: Engine, job: JobRecord, payloadSuffix = ''): Promise<MadeJob> {
  const payload = await stashPayload(engine, job.payload as string, () => ({
    key: beside(job.id, ROWS.value, payloadSuffix),
    keepUntil: job.status === 'pending' ? undefined : expiryOf(job, engine.app.settings.retention),
  }));
  const made = await create(engine, jobKey(job.id), payload === job.payload ? job : { ...job, payload });
  if (made.created) {
    notify(engine, 'job.created', made.seen);
    if (job.status !== 'pending') announceEnd(engine, made.seen);
  }
  return made;
}

export function makeJobs(engine: Engine, origin: Origin, plan: RunPlan): Promise<MadeJob[]> {
  const store = (_: unknown, position: number): Promise<MadeJob> =>
    storeJob(engine, newJob(engine, origin, plan, position));
  return mapAll(plan.steps, store, plan.steps.length);
}
