// A run is the jobs of one rule for one event or occurrence. Its state is theirs, read consistently.
import type { Engine } from '../engine.js';
import { hasEnded } from '../jobs/timing.js';
import { LIMITS } from '../../rules/limits.js';
import type { JobRecord } from '../records/job-record.js';
import { beside, headKey, isOfEvent, ROWS, runIdOf, tagOf } from '../records/keys.js';
import type { EventRecord, RunVerdict } from '../records/records.js';
import { read, readRows } from '../records/table.js';
import { readRule } from '../rules/reading.js';

export interface Run {
  jobs: JobRecord[];
  /** Some of its jobs are still to be made. */
  incomplete: boolean;
}

/** Tells a job that is not made yet from one that is gone. */
export async function isPlanOwed(engine: Engine, run: string, ruleId: string | undefined): Promise<boolean> {
  if (!isOfEvent(run)) return (await readRule(engine, ruleId, 'fresh'))?.owed?.runId === runIdOf(run);
  const event = await read<EventRecord>(engine, headKey(runIdOf(run)));
  return event?.record.owed?.plans.some(({ tag }) => tag === tagOf(run)) ?? false;
}

export async function readRun(engine: Engine, run: string, ruleId: string | undefined): Promise<Run> {
  const readJobs = async (): Promise<JobRecord[]> =>
    (await readRows<JobRecord>(engine, beside(run, ROWS.jobs), LIMITS.steps)).map(({ record }) => record);
  const jobs = await readJobs();
  if (jobs.length >= (jobs[0]?.size ?? 1)) return { jobs, incomplete: false };
  if (await isPlanOwed(engine, run, ruleId)) return { jobs, incomplete: true };
  // The plan may have been completed between those two reads.
  return { jobs: await readJobs(), incomplete: false };
}

export const letsOthersGoOn = (job: JobRecord): boolean => job.status === 'succeeded' || job.declined === true;

/** Nothing while the run is unfinished. One that only a dead job keeps from ending counts as finished, and failed. */
export function verdictOf({ jobs, incomplete }: Run): RunVerdict | undefined {
  if (incomplete) return undefined;
  const stuck = new Set<string>();
  // A step comes after those that it depends on, so one pass finds all that a dead job holds up.
  for (const job of jobs) {
    const isHeldUp = job.status === 'pending' && job.dependsOn?.some((id) => stuck.has(id));
    if (job.status === 'dead' || isHeldUp) stuck.add(job.id);
    else if (!hasEnded(job)) return undefined;
  }
  return jobs.length > 0 && jobs.every(letsOthersGoOn) ? 'succeeded' : 'failed';
}

/** For `after`, a run in which `runIf` let nothing run has not succeeded. */
export function verdictForAfter(run: Run): RunVerdict | undefined {
  const verdict = verdictOf(run);
  return verdict === 'succeeded' && run.jobs.every((job) => job.declined) ? 'failed' : verdict;
}

/**
 * For `overlap`: the run that keeps the rule busy, starting from its latest. A run that ended while it was queued
 * says nothing of the one that it was queued behind.
 */
export async function unfinishedRun(engine: Engine, latest: string, ruleId: string): Promise<string | undefined> {
  for (let run: string | undefined = latest; run !== undefined;) {
    const state = await readRun(engine, run, ruleId);
    if (!verdictOf(state)) return run;
    const roots = state.jobs.filter((job) => job.gates);
    const neverLeftQueue: boolean = roots.every((job) => job.blocked);
    run = neverLeftQueue ? roots[0]?.gates?.find(({ needs }) => needs === 'finish')?.run : undefined;
  }
  return undefined;
}
