// `replace`, `ignore` and `cancelOn`: one record for each rule and key, with a row beside it for each unfinished job.
//
// An event writes the record, then its jobs and their rows, and then looks at the record and the rows again. So of
// two events that race, at least one sees the other. A job also asks the record once more before it starts.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { moveJob } from '../jobs/move.js';
import { hasEndedForGood } from '../jobs/timing.js';
import { ended, rescheduled } from '../jobs/transitions.js';
import type { Key } from '../ports.js';
import type { JobRecord } from '../records/job-record.js';
import { headKey, ROWS, runOf } from '../records/keys.js';
import type { EventPlan, KeyRecord, PointerRecord } from '../records/records.js';
import { change, create, read, readRows } from '../records/table.js';
import {
  newDueTime,
  NO_KEY,
  objection,
  withCancel,
  withIgnoring,
  withReplacing,
  type Cancel,
  type Standing,
} from './key-record.js';
import { readRun } from './runs.js';

/** Any more are cancelled when they fall due. */
const MOST_JOBS_AT_ONCE = 1000;

const rowOf = (pk: string, job = ''): Key => ({ pk, sk: ROWS.pointers + job });

export async function readKey(engine: Engine, pk: string): Promise<KeyRecord> {
  return (await read<KeyRecord>(engine, headKey(pk)))?.record ?? NO_KEY;
}

/** The record is kept as long as events are, counted from the last moment at which it matters to a job. */
async function changeKey(
  engine: Engine,
  pk: string,
  mattersAt: number,
  decide: (key: KeyRecord) => KeyRecord | Promise<KeyRecord>,
): Promise<KeyRecord> {
  const keptMs = engine.app.settings.retention.events;
  const { after } = await change<KeyRecord>(engine, headKey(pk), async (key = NO_KEY) => {
    const next = await decide(key);
    const until = keptMs === null ? undefined : Math.max(mattersAt, engine.clock.now()) + keptMs;
    return next === key ? undefined : { ...next, keepUntil: until && Math.max(until, key.keepUntil ?? 0) };
  });
  return after ?? NO_KEY;
}

async function standingOf(engine: Engine, key: KeyRecord): Promise<Standing> {
  if (!key.current) return { pending: false, started: false };
  const { jobs, incomplete } = await readRun(engine, key.current.run, undefined);
  return {
    pending: incomplete || jobs.some((job) => job.status === 'pending'),
    started: jobs.some((job) => job.attempts > 0 || job.history || job.declined),
  };
}

/** The key's record as it is with this run in it. `arrival` is a stamp. */
export async function withRun(
  engine: Engine,
  key: KeyRecord,
  plan: EventPlan,
  run: string,
  arrival: number,
): Promise<KeyRecord> {
  const { onRepeat, occurredAt } = plan.terms.tie!;
  if (onRepeat === 'add' || key.current?.run === run) return key;
  const standing = await standingOf(engine, key);
  const current = { run, occurredAt, arrival };
  return onRepeat === 'replace'
    ? withReplacing(key, current, plan.deadline, standing)
    : withIgnoring(key, current, standing);
}

export function enterRun(engine: Engine, plan: EventPlan, run: string, arrival: number): Promise<KeyRecord> {
  return changeKey(engine, plan.terms.tie!.pk, plan.dueAt, (key) => withRun(engine, key, plan, run, arrival));
}

/** What the key's record calls for in a pending job: its cancellation, another due time, or nothing. */
export async function verdictOfKey(engine: Engine, job: JobRecord): Promise<JobRecord | undefined> {
  const key = await readKey(engine, job.tie!.pk);
  const reason = objection(key, job.tie!, runOf(job.id));
  if (reason !== undefined) return ended(job, 'cancelled', engine.ids.stamp(), reason);
  const due = newDueTime(key, job);
  return due === undefined ? undefined : rescheduled(job, due, engine.clock.now());
}

/** Later steps go first, so that they end as cancelled and are not skipped for their dependency. */
async function judge(engine: Engine, pk: string, ids: string[]): Promise<void> {
  const runs = new Map<string, string[]>();
  for (const id of ids.toSorted()) runs.set(runOf(id), [id, ...(runs.get(runOf(id)) ?? [])]);
  await mapAll([...runs.values()], async (steps) => {
    for (const id of steps) {
      const job = await moveJob(engine, id, (one) =>
        one.status === 'pending' ? verdictOfKey(engine, one) : undefined,
      );
      const isLeftOver = !job || (hasEndedForGood(job) && job.settleAt === undefined);
      if (isLeftOver) await engine.store.delete(rowOf(pk, id));
    }
  });
}

async function judgeAll(engine: Engine, pk: string): Promise<void> {
  const rows = await readRows<PointerRecord>(engine, rowOf(pk), MOST_JOBS_AT_ONCE);
  await judge(
    engine,
    pk,
    rows.map(({ record }) => record.jobId),
  );
}

/** Call it once the run's jobs exist. */
export async function tieJobs(engine: Engine, plan: EventPlan, ids: string[]): Promise<void> {
  const { pk, onRepeat } = plan.terms.tie!;
  await mapAll(ids, (jobId) => create(engine, rowOf(pk, jobId), { kind: 'pointer', jobId }));
  await (onRepeat === 'replace' ? judgeAll(engine, pk) : judge(engine, pk, ids));
}

export async function cancelKey(engine: Engine, pk: string, cancel: Cancel): Promise<void> {
  await changeKey(engine, pk, cancel.occurredAt, (key) => withCancel(key, cancel));
  await judgeAll(engine, pk);
}

export async function untie(engine: Engine, job: JobRecord): Promise<void> {
  if (job.tie) await engine.store.delete(rowOf(job.tie.pk, job.id));
}
