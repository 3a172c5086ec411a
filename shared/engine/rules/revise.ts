// Any change to a rule's definition or state goes through here, so that its cursor and its debts follow.
import { addDuration } from '../../time/duration.js';
import { nextOccurrence } from '../../time/occurrences.js';
import type { Engine } from '../engine.js';
import { ruleKey } from '../records/keys.js';
import type { RuleRecord } from '../records/records.js';
import { change } from '../records/table.js';
import { armOrLater, wakeupFor } from '../wakeups.js';
import { holdsJobs, isListed, limitsOf, stateOf, wakeTimeOf } from './state.js';

export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
const isFiring = (rule: RuleRecord): boolean => isListed(rule) && stateOf(rule) === 'active';
const timingOf = ({ spec }: RuleRecord): unknown => [spec.trigger, spec.timezone];

function cursorOf(before: RuleRecord | undefined, rule: RuleRecord, now: number): number | undefined {
  const { trigger, timezone, graceMs } = rule.spec;
  // A one-off keeps its time through a pause, so that it can leave a job that says why it did not run.
  if (trigger.kind === 'once') return isListed(rule) && !rule.onceSpent?.includes(trigger.at) ? trigger.at : undefined;
  if (trigger.kind !== 'schedule' || !isFiring(rule)) return undefined;

  if (before?.spec.trigger.kind === 'schedule' && isFiring(before)) {
    const isOwed = before.next !== undefined && before.next <= now;
    if (isOwed || isSame(timingOf(before), timingOf(rule))) return before.next;
  }
  // A rule that a rollback brings straight back has dropped nothing. A pause is never caught up.
  const from = before?.removedAt === undefined ? now : Math.max(before.removedAt, now - graceMs);
  return nextOccurrence(trigger.schedule, timezone, Math.max(from, rule.last ?? 0));
}

function revised(before: RuleRecord | undefined, changed: RuleRecord, now: number): RuleRecord {
  const rule: RuleRecord = { ...changed, next: cursorOf(before, changed, now), revision: (before?.revision ?? 0) + 1 };
  const { trigger, immediate, timezone } = rule.spec;
  if (trigger.kind === 'once' && (!before || !isListed(before) || !isSame(before.spec.trigger, trigger)))
    rule.onceSeenAt = now;

  const isNew = !before || (before.deleted && rule.source === 'api');
  if (isNew && immediate) rule.immediateAt = addDuration(now, immediate, timezone);
  if (!isFiring(rule)) rule.immediateAt = undefined;

  const letsGo = before && ((holdsJobs(before) && !holdsJobs(rule)) || !isSame(limitsOf(before), limitsOf(rule)));
  return letsGo ? { ...rule, release: { at: now } } : rule;
}

/** `decide` gives the changed record, or nothing to leave it be. */
export async function reviseRule(
  engine: Engine,
  id: string,
  decide: (rule: RuleRecord | undefined) => RuleRecord | undefined,
): Promise<RuleRecord | undefined> {
  const { before, after } = await change<RuleRecord>(engine, ruleKey(id), (rule) => {
    const changed = decide(rule);
    return changed && revised(rule, changed, engine.clock.now());
  });
  const wakeAt = after && wakeTimeOf(after);
  if (wakeAt !== undefined && wakeAt !== (before && wakeTimeOf(before)))
    await armOrLater(engine, [wakeupFor(ruleKey(id), wakeAt)]);
  return after;
}
