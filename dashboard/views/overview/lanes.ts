import type { Job, Rule, WaitingFor } from '../../../shared/api/types.js';
import { DAY, SECOND } from '../../format/time.js';

/** One thing that is about to happen: a pending job, or an occurrence that has no jobs yet. */
export interface Mark {
  at: string;
  kind: 'job' | 'held' | 'occurrence';
  job?: Job;
}

/** What one rule has coming, soonest first. Jobs of no rule share a lane. */
export interface Lane {
  ruleId: string | null;
  marks: Mark[];
  /** The first that only the clock holds back. */
  next: string | undefined;
}

const WAITS_FOR_THE_CLOCK: (WaitingFor | null)[] = ['time', 'retry', 'window', 'worker'];

export const waitsForTheClock = (job: Job): boolean => WAITS_FOR_THE_CLOCK.includes(job.waitingFor);

const byTime = (a: string, b: string): number => Date.parse(a) - Date.parse(b);

/** Lanes in the order of their next start; those whose jobs are all held come last. */
export function lanesOf(jobs: Job[], rules: Rule[]): Lane[] {
  const marksByRule = new Map<string | null, Mark[]>();
  const add = (ruleId: string | null, mark: Mark): unknown =>
    marksByRule.set(ruleId, [...(marksByRule.get(ruleId) ?? []), mark]);
  // A job of a paused rule waits for its time like any other, but will not start then.
  const stopped = new Set<string | null>(rules.filter(({ state }) => state !== 'active').map(({ id }) => id));
  for (const job of jobs) {
    add(job.ruleId, { at: job.runAt, kind: waitsForTheClock(job) && !stopped.has(job.ruleId) ? 'job' : 'held', job });
  }
  for (const rule of rules.filter(({ id }) => !stopped.has(id))) {
    for (const at of rule.nextRuns) add(rule.id, { at, kind: 'occurrence' });
  }
  return [...marksByRule]
    .map(([ruleId, unsorted]) => {
      const marks = unsorted.toSorted((a, b) => byTime(a.at, b.at));
      return { ruleId, marks, next: marks.find((mark) => mark.kind !== 'held')?.at };
    })
    .sort((a, b) => (a.next && b.next ? byTime(a.next, b.next) : Number(!a.next) - Number(!b.next)));
}

const NEAR_MS = 10 * SECOND;
const FAR_MS = 45 * DAY;

/** From 0 to 1, on a logarithmic scale, so that the next minute and the next week fit in one picture. */
export const positionOf = (aheadMs: number): number =>
  Math.min(1, Math.log1p(Math.max(0, aheadMs) / NEAR_MS) / Math.log1p(FAR_MS / NEAR_MS));
