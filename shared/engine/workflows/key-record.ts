// What a business key's record makes of events and of jobs. All of it is pure, and goes by `occurredAt`.
import type { JobRecord, KeyTie } from '../records/job-record.js';
import { runIdOf, runOf } from '../records/keys.js';
import type { KeyRecord } from '../records/records.js';

/** A burst keeps this many of its first and of its last events: enough for `maxWait` under any likely disorder. */
const BURST_ENDS = 25;

export const NO_KEY: KeyRecord = { kind: 'key' };

type Current = NonNullable<KeyRecord['current']>;

/** How the key's current run is doing. */
export interface Standing {
  pending: boolean;
  started: boolean;
}

const isCancelled = (key: KeyRecord, occurredAt: number): boolean =>
  occurredAt <= (key.cancel?.occurredAt ?? -Infinity);

function isNewer(one: Current, other: Current): boolean {
  return (one.occurredAt - other.occurredAt || one.arrival - other.arrival || (one.run > other.run ? 1 : -1)) > 0;
}

function joined(burst: KeyRecord['burst'], occurredAt: number, deadline: number | undefined): KeyRecord['burst'] {
  if (deadline === undefined || burst?.some(([then]) => then === occurredAt)) return burst;
  const all: KeyRecord['burst'] = [...(burst ?? []), [occurredAt, deadline]];
  all.sort(([a], [b]) => a - b);
  all.splice(BURST_ENDS, all.length - 2 * BURST_ENDS);
  return all;
}

export function withCancel(key: KeyRecord, occurredAt: number, eventId: string): KeyRecord {
  return isCancelled(key, occurredAt) ? key : { ...key, cancel: { occurredAt, eventId } };
}

/** The newer event wins. Once a run has started and has nothing pending, any event begins afresh. */
export function withReplacing(
  key: KeyRecord,
  run: Current,
  deadline: number | undefined,
  standing: Standing,
): KeyRecord {
  const isOver = standing.started && !standing.pending;
  const wins = !key.current || isOver || isNewer(run, key.current);
  if (!wins) return standing.started ? key : { ...key, burst: joined(key.burst, run.occurredAt, deadline) };
  const replaces = standing.pending && !standing.started;
  return { ...key, current: run, burst: joined(replaces ? key.burst : undefined, run.occurredAt, deadline) };
}

/** The first to arrive stays for as long as it has a pending job. */
export function withIgnoring(key: KeyRecord, run: Current, standing: Standing): KeyRecord {
  return standing.pending || isCancelled(key, run.occurredAt) ? key : { ...key, current: run };
}

/** Why a run with this key must not go on, if it must not. */
export function objection(key: KeyRecord, tie: KeyTie, run: string): string | undefined {
  if (isCancelled(key, tie.occurredAt)) return `Cancelled by the event ${key.cancel!.eventId} (cancelOn).`;
  if (tie.onRepeat !== 'replace' || !key.current || key.current.run === run) return undefined;
  // An older event that began afresh does not replace the retry of a newer one.
  if (key.current.occurredAt < tie.occurredAt) return undefined;
  return `Replaced by the newer event ${runIdOf(key.current.run)} with the same key (onRepeat).`;
}

/** The current run's due time, which `maxWait` may bring forward. */
export function dueTimeOf(key: KeyRecord, tie: KeyTie): number {
  const first = key.burst?.find(([occurredAt]) => !isCancelled(key, occurredAt));
  return Math.min(tie.ownDueAt, first?.[1] ?? Infinity);
}

/** The due time that a job should have instead of its own. Only a first step that has not been tried can move. */
export function newDueTime(key: KeyRecord, job: JobRecord): number | undefined {
  if (!key.burst || key.current?.run !== runOf(job.id) || job.history || job.anyTime) return undefined;
  const due = dueTimeOf(key, job.tie!);
  return due === job.scheduledFor ? undefined : due;
}
