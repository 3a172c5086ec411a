// What a business key's record makes of events and of jobs. All of it is pure.
import type { JobRecord, KeyTie } from '../records/job-record.js';
import { runIdOf, runOf } from '../records/keys.js';
import type { KeyRecord } from '../records/records.js';

/** A burst keeps this many of its first and of its last events: enough for `maxWait` under any likely disorder. */
const BURST_ENDS = 25;

export const NO_KEY: KeyRecord = { kind: 'key' };

type Current = NonNullable<KeyRecord['current']>;
type Moment = Pick<Current, 'occurredAt' | 'arrival'>;
export type Cancel = NonNullable<KeyRecord['cancel']>;

/** How the key's current run is doing. */
export interface Standing {
  pending: boolean;
  started: boolean;
}

/** Events go by when they occurred, and ties by arrival. */
const compare = (one: Moment, other: Moment): number =>
  one.occurredAt - other.occurredAt || one.arrival - other.arrival;

const isCancelled = ({ cancel }: KeyRecord, event: Moment): boolean =>
  cancel !== undefined && compare(event, cancel) <= 0;

const isNewer = (one: Current, other: Current): boolean => (compare(one, other) || (one.run > other.run ? 1 : -1)) > 0;

/** Of events that occurred together it keeps the last to arrive, which is the last that a cancellation reaches. */
function joined(burst: KeyRecord['burst'], { occurredAt, arrival }: Moment, deadline?: number): KeyRecord['burst'] {
  if (deadline === undefined || burst?.some(([then, , came]) => then === occurredAt && came >= arrival)) return burst;
  const others = (burst ?? []).filter(([then]) => then !== occurredAt);
  const all: KeyRecord['burst'] = [...others, [occurredAt, deadline, arrival]];
  all.sort(([a], [b]) => a - b);
  all.splice(BURST_ENDS, all.length - 2 * BURST_ENDS);
  return all;
}

export function withCancel(key: KeyRecord, cancel: Cancel): KeyRecord {
  return isCancelled(key, cancel) ? key : { ...key, cancel };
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
  if (!wins) return standing.started ? key : { ...key, burst: joined(key.burst, run, deadline) };
  const replaces = standing.pending && !standing.started;
  return { ...key, current: run, burst: joined(replaces ? key.burst : undefined, run, deadline) };
}

/** The first to arrive stays for as long as it has a pending job. */
export function withIgnoring(key: KeyRecord, run: Current, standing: Standing): KeyRecord {
  return standing.pending || isCancelled(key, run) ? key : { ...key, current: run };
}

/** Why a run with this key must not go on, if it must not. */
export function objection(key: KeyRecord, tie: KeyTie, run: string): string | undefined {
  if (isCancelled(key, tie)) return `Cancelled by the event ${key.cancel!.eventId} (cancelOn).`;
  if (tie.onRepeat !== 'replace' || !key.current || key.current.run === run) return undefined;
  // An older event that began afresh does not replace the retry of a newer one.
  if (key.current.occurredAt < tie.occurredAt) return undefined;
  return `Replaced by the newer event ${runIdOf(key.current.run)} with the same key (onRepeat).`;
}

/** The current run's due time, which `maxWait` may bring forward. */
export function dueTimeOf(key: KeyRecord, tie: KeyTie): number {
  const first = key.burst?.find(([occurredAt, , arrival]) => !isCancelled(key, { occurredAt, arrival }));
  return Math.min(tie.ownDueAt, first?.[1] ?? Infinity);
}

/** The due time that a job should have instead of its own. Only a first step that has not been tried can move. */
export function newDueTime(key: KeyRecord, job: JobRecord): number | undefined {
  if (!key.burst || key.current?.run !== runOf(job.id) || job.history || job.anyTime) return undefined;
  const due = dueTimeOf(key, job.tie!);
  return due === job.scheduledFor ? undefined : due;
}
