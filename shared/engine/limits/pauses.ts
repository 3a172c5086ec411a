// Holds jobs while their rule, or everything, is paused, and lets them go afterwards.
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import type { Refusal } from '../jobs/admit.js';
import { move, type SeenJob } from '../jobs/move.js';
import { parked } from '../jobs/transitions.js';
import { CONTROL_KEY, ruleKey } from '../records/keys.js';
import type { ControlRecord, RuleRecord } from '../records/records.js';
import { change, write, type Seen } from '../records/table.js';
import { NO_CONTROL, readControl, readRule } from '../rules/reading.js';
import { holdsJobs, isAllPaused } from '../rules/state.js';
import { armOrLater, wakeupFor } from '../wakeups.js';
import { joinWaiters, readWaiters, rouse } from './waiters.js';

const RELEASED_AT_ONCE = 200;
/** Pauses are remembered so that an occurrence inside one is never caught up. */
const PAUSES_KEPT = 20;

/** The partition of the record whose pause holds a job of this rule. */
export function pauseOver(rule: RuleRecord | undefined, control: ControlRecord): string | undefined {
  if (isAllPaused(control)) return CONTROL_KEY.pk;
  return rule && holdsJobs(rule) ? ruleKey(rule.spec.id).pk : undefined;
}

/** Write, then look: if the pause is still on once the row is there, its end will find the row. */
export async function parkForPause(engine: Engine, seen: SeenJob, pk: string): Promise<Refusal> {
  const job = seen.record;
  const waiter = await joinWaiters(engine, pk, job);
  const [rule, control] = await Promise.all([readRule(engine, job.ruleId, 'fresh'), readControl(engine, 'fresh')]);
  if (pauseOver(rule, control) === pk)
    return (await move(engine, seen, parked(job, 'pause', waiter.key))) ? 'moved' : 'changed';
  await rouse(engine, waiter);
  return 'changed';
}

/** Lets a page of held jobs go, and says whether that was the last. */
export async function releaseHeld(engine: Engine, pk: string): Promise<boolean> {
  const waiters = await readWaiters(engine, pk, RELEASED_AT_ONCE);
  await mapAll(waiters, (waiter) => rouse(engine, waiter));
  return waiters.length < RELEASED_AT_ONCE;
}

/** Pays the debt that a resume of everything left. */
export async function releaseAll(engine: Engine, seen: Seen<ControlRecord>): Promise<void> {
  const done = isAllPaused(seen.record) || (await releaseHeld(engine, seen.key.pk));
  const releaseAt = done ? undefined : Math.max(engine.clock.now(), seen.record.releaseAt!);
  const written = await write(engine, seen, { ...seen.record, releaseAt });
  if (written && releaseAt !== undefined) await armOrLater(engine, [wakeupFor(seen.key, releaseAt)]);
}

export async function setPaused(engine: Engine, paused: boolean): Promise<void> {
  const now = engine.clock.now();
  await change<ControlRecord>(engine, CONTROL_KEY, (control = NO_CONTROL) => {
    if (isAllPaused(control) === paused) return undefined;
    if (paused) return { ...control, pauses: [...control.pauses, { from: now }].slice(-PAUSES_KEPT) };
    return { ...control, pauses: control.pauses.map((pause) => ({ to: now, ...pause })), releaseAt: now };
  });
  if (!paused) await armOrLater(engine, [wakeupFor(CONTROL_KEY, now)]);
}
