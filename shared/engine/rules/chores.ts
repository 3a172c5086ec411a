// A rule's work in the background, a page at each wake-up: letting held jobs go, and cancelling a deleted rule's jobs.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { moveJob } from '../jobs/move.js';
import { ended } from '../jobs/transitions.js';
import { releaseHeld } from '../limits/pauses.js';
import { serve } from '../limits/serve.js';
import { CACHE_MS } from '../records/cache.js';
import { jobIdAt } from '../records/keys.js';
import { positionOf } from '../records/pages.js';
import { jobsOfRule, limitsOfRule } from '../records/placement.js';
import type { RuleRecord } from '../records/records.js';
import { change, type Seen } from '../records/table.js';
import { armOrLater, wakeupFor } from '../wakeups.js';
import { isSame } from './revise.js';
import { DELETED_REASON, holdsJobs, isOrphan, wakeTimeOf } from './state.js';

const PAGE = 200;
const SECOND_PURGE_MS = 60_000;
/** By then no process remembers the rule as it was, and parks a job at a limit that has been raised or lifted. */
const SECOND_RELEASE_MS = CACHE_MS + 1000;

async function release(engine: Engine, { key, record: rule }: Seen<RuleRecord>): Promise<RuleRecord['release']> {
  const at = engine.clock.now();
  const { after, again } = rule.release!;
  if (!holdsJobs(rule) && !(await releaseHeld(engine, key.pk))) return { at, after, again };
  // A limit that the index does not show yet reads its new numbers at its own next check.
  const limits = await engine.store.entries({ index: 'b', group: limitsOfRule(rule.spec.id), after, limit: PAGE });
  await mapAll(limits, ({ pk }) => serve(engine, pk));
  if (limits.length === PAGE) return { at, after: positionOf(limits.at(-1)!), again };
  return again ? undefined : { at: at + SECOND_RELEASE_MS, again: true };
}

async function purge(engine: Engine, rule: RuleRecord): Promise<RuleRecord['purge']> {
  const { after, again } = rule.purge!;
  const entries = await engine.store.entries({
    index: 'b',
    group: jobsOfRule(rule.spec.id),
    descending: true,
    after,
    limit: PAGE,
  });
  // In this order a run's later steps come first, so they end as cancelled too.
  const runs = new Map<string, string[]>();
  for (const entry of entries) runs.set(entry.pk, [...(runs.get(entry.pk) ?? []), jobIdAt(entry)]);
  await mapAll([...runs.values()], async (ids) => {
    for (const id of ids) {
      await moveJob(engine, id, (job) =>
        job.status === 'pending' && isOrphan(job, rule)
          ? ended(job, 'cancelled', engine.ids.stamp(), DELETED_REASON)
          : undefined,
      );
    }
  });
  const now = engine.clock.now();
  if (entries.length === PAGE) return { at: now, after: positionOf(entries.at(-1)!), again };
  return again ? undefined : { at: now + SECOND_PURGE_MS, again: true };
}

export async function doChores(engine: Engine, seen: Seen<RuleRecord>): Promise<void> {
  const rule = seen.record;
  const isDue = (chore: { at: number } | undefined): boolean => chore !== undefined && chore.at <= engine.clock.now();
  if (!isDue(rule.purge) && !isDue(rule.release)) return;
  const left = {
    purge: isDue(rule.purge) ? await purge(engine, rule) : rule.purge,
    release: isDue(rule.release) ? await release(engine, seen) : rule.release,
  };
  // If the rule was revised meanwhile, its chores may have been asked for anew, so they stay.
  const { after } = await change<RuleRecord>(engine, seen.key, (current) => {
    const isUnchanged =
      current && isSame([current.purge, current.release, current.revision], [rule.purge, rule.release, rule.revision]);
    return isUnchanged ? { ...current, ...left } : undefined;
  });
  const wakeAt = after && wakeTimeOf(after);
  const hasMore = after?.purge ?? after?.release;
  if (wakeAt !== undefined && (hasMore || wakeAt > engine.clock.now()))
    await armOrLater(engine, [wakeupFor(seen.key, wakeAt)]);
}
