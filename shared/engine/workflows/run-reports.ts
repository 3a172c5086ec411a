// Tells of a run's end: to the rule's record, to the runs that wait for it, and to telemetry.
import type { Engine } from '../engine.js';
import type { SeenJob } from '../jobs/move.js';
import type { JobRecord } from '../records/job-record.js';
import { beside, isOfOccurrence, ROWS, ruleKey, runOf } from '../records/keys.js';
import type { RuleRecord, RunVerdict } from '../records/records.js';
import { change, create } from '../records/table.js';
import { isWanted, notify } from '../telemetry.js';
import { checkGate, followPointers } from './dependencies.js';
import { readRun, verdictForAfter, verdictOf } from './runs.js';

const MARK_MS = 86_400_000;

function hasListeners(engine: Engine, { size, ruleId }: JobRecord): boolean {
  return (
    size !== undefined &&
    (isWanted(engine, 'workflow.succeeded', ruleId) || isWanted(engine, 'workflow.failed', ruleId))
  );
}

/** Whether this job's end calls for a look at its whole run. */
export function isReported(engine: Engine, job: JobRecord): boolean {
  return isOfOccurrence(job.id) || hasListeners(engine, job);
}

/** The last two jobs may end together and both see the verdict. The one that writes the mark tells of it. */
async function announceOnce(engine: Engine, last: SeenJob, jobs: JobRecord[], verdict: RunVerdict): Promise<void> {
  const mark = beside(runOf(last.record.id), ROWS.mark, `.${verdict}`);
  const { created } = await create(engine, mark, {
    kind: 'value',
    value: null,
    keepUntil: engine.clock.now() + MARK_MS,
  });
  const culprit = jobs.find(({ status }) => status === 'dead' || status === 'failed');
  const subject = culprit ? { key: beside(culprit.id, ROWS.jobs), record: culprit } : last;
  if (created) notify(engine, `workflow.${verdict}`, subject);
}

/** Gives false if the run's other jobs are not all made yet, so that the look must be repeated. */
export async function reportRun(engine: Engine, seen: SeenJob, cascade: number): Promise<boolean> {
  const job = seen.record;
  const run = runOf(job.id);
  const state = job.size ? await readRun(engine, run, job.ruleId) : { jobs: [job], incomplete: false };
  const verdict = verdictOf(state);
  if (!verdict) return !state.incomplete;

  if (hasListeners(engine, job)) await announceOnce(engine, seen, state.jobs, verdict);
  if (!isOfOccurrence(job.id)) return true;
  const noted = verdictForAfter(state);
  await change<RuleRecord>(engine, ruleKey(job.ruleId!), (rule) => {
    const latest = rule?.latestRun;
    // A success is final, and a slow report of the failure before it must not undo it.
    const isNews = latest?.run === run && latest.verdict !== noted && latest.verdict !== 'succeeded';
    return rule && isNews ? { ...rule, latestRun: { run, verdict: noted } } : undefined;
  });
  await followPointers(engine, run, ({ jobId, gate }) => checkGate(engine, jobId, gate!, run, cascade));
  return true;
}
