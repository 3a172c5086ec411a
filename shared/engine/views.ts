// Turns stored jobs and events into what users see. Nothing in a view is shared with a record.
import type { EnsueEvent, ErrorInfo, Job, JobStatus, Outcome, WaitingFor } from '../rules/views.js';
import type { Engine } from './engine.js';
import { retryOf } from './jobs/timing.js';
import type { JobRecord } from './records/job-record.js';
import { isOfEvent, jobId, runIdOf, runRef } from './records/keys.js';
import { loadPayload } from './records/payloads.js';
import { toMs } from './records/placement.js';
import type { EventRecord, OutcomeRecord } from './records/records.js';

export const iso = (ms: number): string => new Date(ms).toISOString();
export const isoOrNull = (ms: number | undefined): string | null => (ms === undefined ? null : iso(ms));
const errorView = (error: ErrorInfo | undefined): ErrorInfo | null => (error ? { ...error } : null);

function waitingFor(job: JobRecord, now: number): WaitingFor | null {
  if (job.status !== 'pending') return null;
  if (job.blocked) return 'dependency';
  if (job.row || Math.max(job.runAt, job.wakeAt ?? 0) > now) return job.wait ?? 'time';
  return 'worker';
}

export async function jobView(engine: Engine, job: JobRecord): Promise<Job> {
  const runId = runIdOf(job.id);
  return {
    id: job.id,
    ruleId: job.ruleId ?? null,
    eventId: isOfEvent(runId) ? runId : null,
    runId,
    action: job.action,
    step: job.step ?? job.action,
    payload: JSON.parse(await loadPayload(engine, job.payload)),
    status: job.status as JobStatus,
    waitingFor: waitingFor(job, engine.clock.now()),
    priority: job.priority ?? 0,
    runAt: iso(job.runAt),
    scheduledFor: iso(job.scheduledFor),
    attempts: job.attempts,
    maxAttempts: retryOf(job).attempts,
    dependsOn: [...(job.dependsOn ?? [])],
    lastError: errorView(job.lastError),
    result: JSON.parse(job.result ?? 'null'),
    reason: job.reason ?? null,
    history: (job.history ?? []).map(({ startedAt, finishedAt, error }) => ({
      startedAt: iso(startedAt),
      finishedAt: iso(finishedAt),
      error: errorView(error),
    })),
    createdAt: iso(toMs(job.createdAt)),
    finishedAt: job.endedAt === undefined ? null : iso(toMs(job.endedAt)),
  };
}

export function jobIdsOf(eventId: string, { run }: OutcomeRecord): string[] {
  const ids: string[] = [];
  for (let step = 0; run && step < run[1]; step++) ids.push(jobId(runRef(eventId, run[0]), step));
  return ids;
}

/** With no `eventId` it is a dry run's outcome, and there are no jobs to name. */
export function outcomeView(eventId: string | undefined, outcome: OutcomeRecord): Outcome {
  return {
    ruleId: outcome.ruleId,
    matched: !outcome.unmatched,
    reason: outcome.reason ?? 'The event matches the rule.',
    runAt: isoOrNull(outcome.runAt),
    jobs: eventId === undefined ? [] : jobIdsOf(eventId, outcome),
  };
}

export async function eventView(engine: Engine, id: string, event: EventRecord): Promise<EnsueEvent> {
  return {
    id,
    type: event.type,
    payload: JSON.parse(await loadPayload(engine, event.payload)),
    occurredAt: iso(event.occurredAt),
    createdAt: iso(toMs(event.createdAt)),
    idempotencyKey: event.key ?? null,
    processed: !event.owed,
    outcomes: event.outcomes.map((outcome) => outcomeView(id, outcome)),
  };
}
