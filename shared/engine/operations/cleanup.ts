// Removes what is past retention. Unfinished jobs and dead letters are in no group that is read here.
import { EnsueError } from '../../api/problem.js';
import type { CleanupRequest, CleanupResult, CleanupStats, RetentionName } from '../../api/types.js';
import { LIMITS } from '../../rules/limits.js';
import { parseRetention } from '../../rules/settings.js';
import { deadlineIn, mapAll, sleep } from '../concurrently.js';
import type { Engine } from '../engine.js';
import type { IndexEntry, IndexRange } from '../ports.js';
import { decodeCursor, encodeCursor, type Cursor } from '../records/pages.js';
import { dropPayload } from '../records/payloads.js';
import { DEATH_KEPT_MS, GROUPS, placeOf, toStamp } from '../records/placement.js';
import type { AnyRecord } from '../records/records.js';
import { refusing } from '../refusals.js';
import { BULK_BUDGET_MS } from './bulk.js';
import { foldStats } from './stats.js';

const PAGE = 500;

const GROUPS_BY_RETENTION: [RetentionName, string][] = [
  ['events', GROUPS.events],
  ['succeeded', 'succeeded'],
  ['failed', 'failed'],
  ['failed', 'cancelled'],
  ['failed', 'skipped'],
];

/** What is past its time in one group. The engine's own small records have no retention's name. */
interface Overdue extends IndexRange {
  to: number;
  name?: RetentionName;
}

function overdueOf(engine: Engine, { only, events, succeeded, failed }: CleanupRequest): Overdue[] {
  const retention = refusing(() => parseRetention({ events, succeeded, failed }, engine.app.settings.retention));
  if (only !== undefined && !Object.hasOwn(retention, only))
    throw new EnsueError(400, '"only" is "events", "succeeded" or "failed".');
  const lastStampOf = (ms: number): number => toStamp(ms) + 999;
  const now = engine.clock.now();
  const named = GROUPS_BY_RETENTION.flatMap(([name, group]): Overdue[] => {
    const keptMs = retention[name];
    return keptMs === null || (only ?? name) !== name
      ? []
      : [{ index: 'a', group, to: lastStampOf(now - keptMs), name }];
  });
  const own: Overdue[] = [
    { index: 'a', group: GROUPS.perishable, to: lastStampOf(now) },
    { index: 'a', group: GROUPS.deaths, to: lastStampOf(now - DEATH_KEPT_MS) },
  ];
  return only === undefined ? [...named, ...own] : named;
}

/** The index may lag, so the record itself must still be where the entry says. */
async function remove(engine: Engine, entry: IndexEntry, { group, to }: Overdue): Promise<boolean> {
  const item = await engine.store.get(entry);
  if (!item) return false;
  const record = item.data as AnyRecord;
  const { a } = placeOf(record, engine.app.settings.retention);
  if (a?.group !== group || a.at > to || !(await engine.store.delete(entry, item.etag))) return false;
  if (record.kind === 'job' || record.kind === 'event') await dropPayload(engine, record.payload);
  if (record.kind === 'rule') engine.cache.forget(entry);
  return true;
}

async function removeAll(
  engine: Engine,
  overdue: Overdue[],
  start: Cursor,
  isOutOfTime: () => boolean,
): Promise<CleanupResult> {
  const removed = { events: 0, succeeded: 0, failed: 0 };
  for (let { mark, after } = start; mark < overdue.length;) {
    const { name, ...range } = overdue[mark]!;
    const entries = await engine.store.entries({ ...range, after, limit: PAGE });
    const gone = await mapAll(entries, (entry) => remove(engine, entry, range));
    if (name) removed[name] += gone.filter(Boolean).length;
    [mark, after] = entries.length < PAGE ? [mark + 1, undefined] : [mark, entries.at(-1)];
    if (!after) continue;
    if (isOutOfTime()) return { ...removed, cursor: encodeCursor({ mark, after }) };
    // Lets requests and timers in between pages, in a process whose store never waits.
    await sleep(engine.clock, 0);
  }
  return { ...removed, cursor: null };
}

/** The periodic pass. It leaves the jobs that ended after `countedTo`, a stamp, for the stats to count first. */
export async function expire(engine: Engine, countedTo: number, isOutOfTime: () => boolean): Promise<void> {
  const overdue = overdueOf(engine, {}).map((range) => ({ ...range, to: Math.min(range.to, countedTo) }));
  await removeAll(engine, overdue, { mark: 0 }, isOutOfTime);
}

export async function cleanup(engine: Engine, request: CleanupRequest): Promise<CleanupResult> {
  const overdue = overdueOf(engine, request);
  const start = decodeCursor(request.cursor) ?? { mark: 0 };
  const isOutOfTime = deadlineIn(BULK_BUDGET_MS);
  await foldStats(engine, isOutOfTime);
  return removeAll(engine, overdue, start, isOutOfTime);
}

export async function cleanupStats(engine: Engine, request: CleanupRequest): Promise<CleanupStats> {
  const stats: CleanupStats = { events: 0, succeeded: 0, failed: 0 };
  await mapAll(overdueOf(engine, request), async ({ name, ...range }) => {
    if (!name) return;
    const count = await engine.store.count(range, LIMITS.count + 1);
    stats[name] += Math.min(count, LIMITS.count);
    if (count > LIMITS.count) stats.atLeast = true;
  });
  return stats;
}
