// A job's changes of state, each a pure function from record to record. `move` writes them.
import type { ErrorInfo, WaitingFor } from '../../rules/views.js';
import type { Key } from '../ports.js';
import type { AttemptRecord, JobRecord } from '../records/job-record.js';
import { timeoutOf, withinWindow } from './timing.js';

/** How much longer than its timeout an attempt's lease lasts: time to record the outcome, and room for clock skew. */
const LEASE_MARGIN_MS = 30_000;
/** Keeps a job with long errors within an item's size. */
const MOST_HISTORY_BYTES = 150_000;

export type EndStatus = Exclude<JobRecord['status'], 'pending' | 'running'>;

/** V8 gives each spread copy that gains a field a shape of its own, which slows all code that reads jobs. */
const edited = (job: JobRecord, changes: Partial<JobRecord>): JobRecord => Object.assign({}, job, changes);

/** Leaves whatever it was waiting in, which voids its wake-ups and its waiter row. */
function stirred(job: JobRecord): JobRecord {
  const next = edited(job, { seq: job.seq + 1 });
  if (job.wait ?? job.row ?? job.wakeAt ?? job.late) next.wait = next.row = next.wakeAt = next.late = undefined;
  return next;
}

/** Gives up its slots and its lease too. */
export function emptyHanded(job: JobRecord): JobRecord {
  const next = stirred(job);
  next.turn++;
  next.lease = undefined;
  if (job.holds) next.holds = undefined;
  return next;
}

export function holding(job: JobRecord, limits: string[]): JobRecord {
  return limits.length === 0 ? job : edited(job, { holds: [...new Set([...(job.holds ?? []), ...limits])] });
}

/** Keeps `seq`, which its row carries. A pause may be long, so it keeps no slots through one. */
export function parked(job: JobRecord, wait: WaitingFor, row: Key): JobRecord {
  return { ...(wait === 'pause' ? emptyHanded(job) : stirred(job)), seq: job.seq, wait, row };
}

/** Woken by what held it: perhaps with a slot, or with a pass to a bucket for a moment ahead. */
export function roused(job: JobRecord, grant?: { limit: string; wakeAt?: number }): JobRecord {
  const next = holding(stirred(job), grant ? [grant.limit] : []);
  return grant?.wakeAt === undefined ? next : { ...next, wait: 'rateLimit', wakeAt: grant.wakeAt };
}

/** Pending again for that time, or for the window's next opening. */
export function dueAgain(job: JobRecord, at: number, now: number, wait?: WaitingFor): JobRecord {
  return {
    ...emptyHanded(job),
    status: 'pending',
    wait,
    ...(job.anyTime ? { runAt: at } : withinWindow(job, at, now)),
  };
}

export function unblocked(job: JobRecord, now: number): JobRecord {
  return dueAgain(
    { ...job, blocked: undefined },
    Math.max(job.runAt, now),
    now,
    job.runAt > now ? job.wait : undefined,
  );
}

/** A job that is parked has its place in line already, and keeps it. */
export function hurried(job: JobRecord, now: number): JobRecord {
  return { ...(job.row ? job : stirred(job)), anyTime: true, runAt: Math.min(job.runAt, now) };
}

/** With a new first due time, which `maxWait` gives. */
export function rescheduled(job: JobRecord, at: number, now: number): JobRecord {
  const startBy = job.startBy === undefined ? undefined : job.startBy + at - job.scheduledFor;
  return dueAgain({ ...job, scheduledFor: at, startBy }, at, now);
}

export function claimed(job: JobRecord, token: string, now: number): JobRecord {
  const next = stirred(job);
  next.status = 'running';
  next.attempts++;
  next.lease = { token, startedAt: now, until: now + timeoutOf(job) + LEASE_MARGIN_MS };
  if (job.startBy ?? job.anyTime) next.startBy = next.anyTime = undefined;
  return next;
}

/** False when the claim took so long that the attempt could outlast the lease, and so run beside the next. */
export function leaseCoversAttempt(job: JobRecord, now: number): boolean {
  return now - job.lease!.startedAt < LEASE_MARGIN_MS / 2;
}

/** As if the running attempt had not begun. */
export function unspent(job: JobRecord): JobRecord {
  return { ...job, attempts: job.attempts - 1 };
}

/** With the running attempt in its history. Only the last error keeps its stack. */
export function attempted(job: JobRecord, now: number, most: number, error?: ErrorInfo): JobRecord {
  const { startedAt } = job.lease!;
  const attempt: AttemptRecord = { startedAt, finishedAt: Math.max(now, startedAt) };
  if (error) attempt.error = { name: error.name, message: error.message };
  const history = [...(job.history ?? []), attempt];
  if (history.length > most) history.splice(0, history.length - most);
  while (history.length > 1 && Buffer.byteLength(JSON.stringify(history)) > MOST_HISTORY_BYTES) history.shift();
  return edited(job, { history, lastError: error ?? job.lastError });
}

export function ended(job: JobRecord, status: EndStatus, stamp: number, reason?: string): JobRecord {
  const next = emptyHanded(job);
  next.status = status;
  next.endedAt = stamp;
  if (reason !== undefined) next.reason = reason;
  if (job.settleAt ?? job.settledAt) next.settleAt = next.settledAt = undefined;
  return next;
}

/** A dead job, to be tried afresh. One that died before its time, in a dead-letter queue, still waits for it. */
export function revived(job: JobRecord, now: number): JobRecord {
  const fresh = {
    ...job,
    attempts: 0,
    startBy: undefined,
    endedAt: undefined,
    settleAt: undefined,
    settledAt: undefined,
  };
  const next = dueAgain(fresh, Math.max(now, job.scheduledFor), now);
  return job.blocked ? { ...next, blocked: 'unlinked' } : next;
}
