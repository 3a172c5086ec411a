// The rows of jobs that wait at a limit or a pause.
//
// A job's row is written before the job is parked, and deleted only after the job's `seq` has moved past the row's.
// So a parked job always has its row, and a job that is roused while it is being parked fails that write.
import type { Engine } from '../engine.js';
import { moveJob } from '../jobs/move.js';
import { roused } from '../jobs/transitions.js';
import type { Key } from '../ports.js';
import type { JobRecord } from '../records/job-record.js';
import { ROWS } from '../records/keys.js';
import type { WaiterRecord } from '../records/records.js';
import { create, readRows } from '../records/table.js';
import type { Waiter } from './grants.js';

const PRIORITY_CEILING = 10n ** 16n;

const sortable = (value: number | bigint, digits: number): string => value.toString().padStart(digits, '0');

/** Rows sort by priority, then by due time, then by age. */
function rowOf(pk: string, job: JobRecord): Key {
  const priority = sortable(PRIORITY_CEILING - BigInt(job.priority ?? 0), 17);
  const order = [priority, sortable(Math.max(job.runAt, 0), 15), sortable(job.createdAt, 16), job.id, job.seq];
  return { pk, sk: ROWS.waiters + order.join('.') };
}

export async function joinWaiters(engine: Engine, pk: string, job: JobRecord): Promise<Waiter> {
  const waiter: WaiterRecord = { kind: 'waiter', jobId: job.id, seq: job.seq, turn: job.turn };
  return (await create(engine, rowOf(pk, job), waiter)).seen;
}

export function readWaiters(engine: Engine, pk: string, limit: number): Promise<Waiter[]> {
  return readRows<WaiterRecord>(engine, { pk, sk: ROWS.waiters }, limit);
}

/** Wakes a waiter's job, unless it has moved on, and takes the row away. Gives the job as it then is. */
export async function rouse(
  engine: Engine,
  { key, record: waiter }: Waiter,
  grant?: { limit: string; wakeAt?: number },
): Promise<JobRecord | undefined> {
  let rowIsGone = false;
  const job = await moveJob(engine, waiter.jobId, (current) => {
    const waits = current.status === 'pending' && current.seq === waiter.seq;
    rowIsGone = waits && current.row?.pk === key.pk && current.row.sk === key.sk;
    return waits ? roused(current, current.turn === waiter.turn ? grant : undefined) : undefined;
  });
  if (!rowIsGone) await engine.store.delete(key);
  return job;
}
