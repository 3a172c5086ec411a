// Serves a limit's waiters: when a slot is freed, when a token comes, and once a minute in case a step was lost.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { moveJob } from '../jobs/move.js';
import { emptyHanded, roused } from '../jobs/transitions.js';
import type { JobRecord } from '../records/job-record.js';
import { headKey, LIMIT_PREFIX } from '../records/keys.js';
import type { LimitRecord } from '../records/records.js';
import { change, REMOVE, type Changed } from '../records/table.js';
import { armOrLater, wakeupFor } from '../wakeups.js';
import { allowanceOf, holderOf, kindOf, rankOf } from './applicable.js';
import { grant, waitersWanted, type Grants } from './grants.js';
import { readWaiters, rouse } from './waiters.js';

export const CHECK_EVERY_MS = 60_000;
const MOST_ROUNDS = 10;
/** In units of the timers' precision: passes are granted this far ahead, and their jobs are woken that far ahead. */
const GRANT_AHEAD = 2.5;
const WAKE_AHEAD = 1.25;

/** Writes a limit, and arms its wake-up if that has moved. */
export async function changeLimit(
  engine: Engine,
  pk: string,
  decide: (limit: LimitRecord | undefined) => Promise<LimitRecord | undefined> | LimitRecord | undefined,
): Promise<Changed<LimitRecord>> {
  const changed = await change<LimitRecord>(engine, headKey(pk), async (limit) => {
    const next = await decide(limit);
    const isIdle = next && next.due === undefined && !next.bucket && Object.keys(next.holders).length === 0;
    return isIdle ? REMOVE : next;
  });
  const due = changed.after?.due;
  if (due !== undefined && due !== changed.before?.due) await armOrLater(engine, [wakeupFor(headKey(pk), due)]);
  return changed;
}

/** A wake-up that is on its way and comes soon enough is kept, so that each change does not send another. */
function dueBy(limit: LimitRecord, wanted: number, now: number): number {
  return limit.due !== undefined && limit.due > now && limit.due <= wanted ? limit.due : wanted;
}

export function without(limit: LimitRecord, leaving: string[]): LimitRecord {
  if (!leaving.some((holder) => holder in limit.holders)) return limit;
  return {
    ...limit,
    holders: Object.fromEntries(Object.entries(limit.holders).filter(([one]) => !leaving.includes(one))),
  };
}

interface Round {
  limit: LimitRecord;
  granted: Grants['granted'];
  /** Another round may do more at once. */
  more: boolean;
}

async function decideRound(engine: Engine, pk: string, limit: LimitRecord): Promise<Round> {
  const { precisionMs } = engine.timers;
  const aheadMs = GRANT_AHEAD * precisionMs;
  const allowance = await allowanceOf(engine, pk, limit);
  const wanted = waitersWanted(limit, allowance, aheadMs);
  const waiters = await readWaiters(engine, pk, wanted);
  const now = engine.clock.now();
  if (waiters.length === 0) {
    // The queue closes in two steps. Whoever joins after the first sees it and writes, which fails the second;
    // whoever joined before it is found by the second look.
    const closed = limit.waiting ? { ...limit, waiting: undefined } : { ...limit, due: undefined };
    return { limit: closed, granted: [], more: Boolean(limit.waiting) };
  }
  const { holders, granted, nextAt = Infinity } = grant(limit, allowance, waiters, now, aheadMs);
  const forToken = Math.max(Math.ceil(nextAt - aheadMs), now + Math.max(1, Math.ceil(precisionMs / 2)));
  const due = dueBy(limit, Math.min(now + CHECK_EVERY_MS, forToken), now);
  const isSame = granted.length === 0 && due === limit.due && limit.waiting;
  return {
    limit: isSame ? limit : { ...limit, holders, waiting: true, due },
    granted,
    more: granted.length === wanted,
  };
}

/** Wakes the jobs, and gives the holders among them that turn out to have moved on. */
async function wakeGranted(engine: Engine, pk: string, granted: Grants['granted']): Promise<string[]> {
  const gone = await mapAll(granted, async ({ waiter, at }) => {
    const wakeAt = at === undefined ? undefined : Math.ceil(at - WAKE_AHEAD * engine.timers.precisionMs);
    const job = await rouse(engine, waiter, { limit: pk, wakeAt });
    return job?.turn === waiter.record.turn ? [] : [holderOf(waiter.record.jobId, waiter.record.turn)];
  });
  return gone.flat();
}

/** Frees what `leaving` held and grants it in the same write, so that no newcomer slips in between. */
export async function serve(engine: Engine, pk: string, leaving: string[] = []): Promise<void> {
  for (let rounds = 0; rounds < MOST_ROUNDS; rounds++) {
    let round: Round | undefined;
    await changeLimit(engine, pk, async (stored) => {
      const limit = stored && without(stored, leaving);
      round = limit?.due === undefined ? undefined : await decideRound(engine, pk, limit);
      return round?.limit ?? limit;
    });
    leaving = await wakeGranted(engine, pk, round?.granted ?? []);
    if (leaving.length === 0 && !round?.more) return;
  }
  await changeLimit(engine, pk, (limit) => limit && { ...without(limit, leaving), due: engine.clock.now() + 1 });
}

export async function releaseHolds(engine: Engine, job: JobRecord, limits: string[]): Promise<void> {
  await mapAll(limits, (pk) => serve(engine, pk, [holderOf(job.id, job.turn)]));
}

/** Frees a holder that is parked where it would wait for ever. */
function unstuck(job: JobRecord, pk: string): JobRecord | undefined {
  const waitsAt = job.row?.pk;
  // It was granted its slot and never told. Others may have passed its row since, and hide it from every round.
  if (waitsAt === pk) return roused(job, { limit: pk });
  // A limit that was added later can leave a job waiting for it while holding one that comes after it.
  return waitsAt?.startsWith(LIMIT_PREFIX) && rankOf(waitsAt) < rankOf(pk) ? emptyHanded(job) : undefined;
}

/** The job's record says whether it still holds a slot, so no clock can free one that is in use. */
async function hasLeft(engine: Engine, pk: string, holder: string): Promise<boolean> {
  const id = holder.slice(0, holder.indexOf('.'));
  const holds = (job: JobRecord): boolean => holderOf(id, job.turn) === holder;
  const job = await moveJob(engine, id, (current) => (holds(current) ? unstuck(current, pk) : undefined));
  return !job || !holds(job);
}

/** A limit's own wake-up: frees the slots whose release was lost in a crash, and serves the waiters. */
export async function checkLimit(engine: Engine, pk: string, limit: LimitRecord): Promise<void> {
  const holders = kindOf(pk) === 'concurrency' ? Object.keys(limit.holders) : [];
  const left = await mapAll(holders, async (holder) => ((await hasLeft(engine, pk, holder)) ? [holder] : []));
  await serve(engine, pk, left.flat());
}
