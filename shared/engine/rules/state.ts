// What a rule's record means.
import type { LimitSpecs, RuleState } from '../../rules/model.js';
import type { JobRecord } from '../records/job-record.js';
import type { ControlRecord, RuleRecord } from '../records/records.js';

export const DELETED_REASON = 'Its rule was deleted.';

export const isListed = (rule: RuleRecord): boolean => !rule.deleted && rule.removedAt === undefined;
export const stateOf = (rule: RuleRecord): RuleState => rule.overrides.state ?? rule.spec.state;

/** A rule that has left the code holds nothing, since nobody could resume it. */
export const holdsJobs = (rule: RuleRecord): boolean => isListed(rule) && stateOf(rule) !== 'active';

/** Whether the job's rule has been deleted since the job was planned. */
export function isOrphan(job: JobRecord, rule: RuleRecord | undefined): boolean {
  return rule !== undefined && (job.generation ?? 0) < rule.generation;
}

/** An override changes the numbers and keeps the code's `per`. */
export function limitsOf({ spec, overrides }: RuleRecord): LimitSpecs {
  const { rateLimit, concurrency } = overrides;
  return {
    rateLimit: rateLimit ? { ...spec.rateLimit, ...rateLimit } : spec.rateLimit,
    concurrency: concurrency === undefined ? spec.concurrency : { ...spec.concurrency, limit: concurrency },
  };
}

export function wakeTimeOf(rule: RuleRecord): number | undefined {
  const times = [rule.next, rule.immediateAt, rule.release?.at, rule.purge?.at].filter((at) => at !== undefined);
  return times.length === 0 ? undefined : Math.min(...times);
}

export function isAllPaused({ pauses }: ControlRecord): boolean {
  return pauses.length > 0 && pauses.at(-1)!.to === undefined;
}
