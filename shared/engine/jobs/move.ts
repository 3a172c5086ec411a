// Writes a job's change of state, and then does all that follows from it.
import type { TelemetryName } from '../../rules/context.js';
import type { Engine } from '../engine.js';
import { releaseHolds } from '../limits/serve.js';
import { failureFields, jobFields, log, logs, orLater } from '../log.js';
import type { JobRecord } from '../records/job-record.js';
import { jobKey } from '../records/keys.js';
import { DEBT_GRACE_MS } from '../records/placement.js';
import { read, write, type Seen } from '../records/table.js';
import { notify } from '../telemetry.js';
import { needsSettling, settle } from './settle.js';
import { hasEnded, wakeupsOf } from './timing.js';

/** A chain of ends, each skipping the next job, is handed to a wake-up from here on, to bound one call's work. */
const DEEPEST_CASCADE = 100;

export type SeenJob = Seen<JobRecord>;

export function readJob(engine: Engine, id: string): Promise<SeenJob | undefined> {
  return read<JobRecord>(engine, jobKey(id));
}

export function announceEnd(engine: Engine, seen: SeenJob): void {
  const job = seen.record;
  if (job.status === 'deleted') return;
  const level = job.status === 'dead' || job.status === 'failed' ? 'error' : 'info';
  if (logs(engine, level)) {
    const failure = level === 'error' ? failureFields(job) : undefined;
    log(engine, level, `Job ${job.status}`, { ...jobFields(job), reason: job.reason, ...failure });
  }
  notify(engine, `job.${job.status}` as TelemetryName, seen);
  notify(engine, 'job.finished', seen);
}

/** Each of these is covered by a debt on some record, so a failure only delays it. */
function consequences(engine: Engine, before: JobRecord, moved: SeenJob, cascade: number): Promise<unknown>[] {
  const job = moved.record;
  const work: Promise<unknown>[] = [];
  const wakeups = wakeupsOf(moved);
  if (job.settleAt !== undefined) {
    if (cascade < DEEPEST_CASCADE) work.push(settle(engine, moved, cascade));
    else wakeups.push({ ...moved.key, at: job.settleAt, priority: 0 });
  }
  if (wakeups.length > 0) work.push(engine.timers.arm(wakeups));
  if (before.holds && job.turn !== before.turn) work.push(releaseHolds(engine, before, before.holds));
  if (before.row && job.seq !== before.seq) work.push(engine.store.delete(before.row));
  return work;
}

export interface MoveOptions {
  /** How many ends led to this one. */
  cascade?: number;
  /** Called once the write holds, before anything that follows from it. */
  onWritten?: (moved: SeenJob) => void;
}

/** Gives nothing if the job has changed since it was seen. */
export async function move(
  engine: Engine,
  seen: SeenJob,
  next: JobRecord,
  { cascade = 0, onWritten }: MoveOptions = {},
): Promise<SeenJob | undefined> {
  const ends = hasEnded(next);
  const owes = ends && needsSettling(engine, next);
  const settleAt = engine.clock.now() + (cascade < DEEPEST_CASCADE ? DEBT_GRACE_MS : 0);
  const moved = await write(engine, seen, owes ? { ...next, settleAt } : next);
  if (!moved) return undefined;
  onWritten?.(moved);
  if (ends) announceEnd(engine, moved);
  const work = consequences(engine, seen.record, moved, cascade);
  if (work.length > 0)
    await Promise.all(work.map((one) => orLater(engine, 'follow up on a job', one, jobFields(next))));
  return moved;
}

/** Moves the job as `decide` says, asking again after each conflict, and gives it as it then is. */
export async function moveJob(
  engine: Engine,
  id: string,
  decide: (job: JobRecord) => JobRecord | undefined | Promise<JobRecord | undefined>,
  options?: MoveOptions,
): Promise<JobRecord | undefined> {
  for (;;) {
    const seen = await readJob(engine, id);
    const next = seen && (await decide(seen.record));
    if (!next) return seen?.record;
    const moved = await move(engine, seen, next, options);
    if (moved) return moved.record;
  }
}
