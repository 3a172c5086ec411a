// Jobs that wait for other jobs, or for earlier runs.
//
// The end of each thing that a job needs is copied into a row beside the job. Whoever writes such a row then reads
// them all, so the last writer sees every one and lets the job go on.
import { LIMITS } from '../../rules/limits.js';
import { quote } from '../../text/quote.js';
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { moveJob } from '../jobs/move.js';
import { hasEndedForGood } from '../jobs/timing.js';
import { ended, unblocked } from '../jobs/transitions.js';
import type { Key } from '../ports.js';
import type { Gate, JobRecord } from '../records/job-record.js';
import { beside, jobKey, ROWS, runOf } from '../records/keys.js';
import type { NeedRecord, PointerRecord } from '../records/records.js';
import { change, create, readRows, type Seen } from '../records/table.js';
import { readRule } from '../rules/reading.js';
import { isPlanOwed, letsOthersGoOn, readRun, unfinishedRun, verdictForAfter } from './runs.js';

/** More than a job can have: its dependencies, or the rules of `after` and its queue. */
const MOST_NEEDS = LIMITS.steps * 10;
const POINTERS_AT_ONCE = 100;

const needKey = (job: string, of = ''): Key => beside(job, ROWS.needs, `.${of}`);
const pointerKey = (target: string, watcher = ''): Key => beside(target, ROWS.pointers, `.${watcher}`);
const readNeeds = (engine: Engine, job: JobRecord): Promise<Seen<NeedRecord>[]> =>
  readRows<NeedRecord>(engine, needKey(job.id), MOST_NEEDS);

function needOf(id: string, dependency: JobRecord | undefined): NeedRecord {
  if (dependency && letsOthersGoOn(dependency)) {
    const result = dependency.declined ? undefined : (dependency.result ?? 'null');
    return { kind: 'need', of: id, step: dependency.step ?? dependency.action, result };
  }
  const name = dependency ? `${quote(dependency.step ?? dependency.action)} (${id})` : id;
  const end = dependency?.status === 'failed' ? 'failed' : `was ${dependency?.status ?? 'deleted'}`;
  return { kind: 'need', of: id, unmet: `Its dependency ${name} ${end}.` };
}

/** Lets a blocked job go on, or skips it, if its rows say so. Gives the job as it then is. */
function reconsider(engine: Engine, id: string, cascade: number, linked = false): Promise<JobRecord | undefined> {
  const decide = async (job: JobRecord): Promise<JobRecord | undefined> => {
    if (job.status !== 'pending' || !job.blocked) return undefined;
    const needs = (await readNeeds(engine, job)).map(({ record }) => record);
    const unmet = needs.find((need) => need.unmet !== undefined)?.unmet;
    if (unmet !== undefined) return ended(job, 'skipped', engine.ids.stamp(), unmet);
    const wanted = [...(job.dependsOn ?? []), ...(job.gates ?? []).map(({ run }) => run)];
    if (wanted.every((of) => needs.some((need) => need.of === of))) return unblocked(job, engine.clock.now());
    return linked && job.blocked === 'unlinked' ? { ...job, blocked: 'linked', late: undefined } : undefined;
  };
  return moveJob(engine, id, decide, { cascade });
}

/**
 * Gives false if there is no such job. The row of one that may be still to come is left in place: a slow deletion
 * could land after the job had been made and told.
 */
async function tell(engine: Engine, id: string, need: NeedRecord, cascade: number, mayCome = false): Promise<boolean> {
  await create(engine, needKey(id, need.of), need);
  const job = await reconsider(engine, id, cascade);
  if (job ? hasEndedForGood(job) : !mayCome) await engine.store.delete(needKey(id, need.of));
  return job !== undefined;
}

/** Deals with every pointer beside a job or a run. `handle` gives false for a pointer that must stay. */
export async function followPointers(
  engine: Engine,
  target: string,
  handle: (pointer: PointerRecord) => Promise<boolean>,
): Promise<void> {
  for (let done = false; !done;) {
    const pointers = await readRows<PointerRecord>(engine, pointerKey(target), POINTERS_AT_ONCE);
    const removed = await mapAll(
      pointers,
      async ({ key, record }) => (await handle(record)) && engine.store.delete(key),
    );
    done = pointers.length < POINTERS_AT_ONCE || removed.includes(false);
  }
}

/** Gives false if a step of its own run is not made yet, and so must be told later. */
export async function tellDependents(engine: Engine, job: JobRecord, cascade: number): Promise<boolean> {
  const need = needOf(job.id, job);
  const told = await mapAll(job.dependents ?? [], async (id) => {
    if (await tell(engine, id, need, cascade, true)) return true;
    if (await isPlanOwed(engine, runOf(id), job.ruleId)) return false;
    // The plan is complete: the step has been made just now, or has ended and expired.
    await tell(engine, id, need, cascade);
    return true;
  });
  if (job.watched)
    await followPointers(engine, job.id, ({ jobId }) => tell(engine, jobId, need, cascade).then(() => true));
  return !told.includes(false);
}

/** The mark on the dependency makes its last write fail unless the writer knows of the pointer. */
async function watchJob(engine: Engine, watcher: string, id: string): Promise<void> {
  await create(engine, pointerKey(id, watcher), { kind: 'pointer', jobId: watcher });
  const { after: dependency } = await change<JobRecord>(engine, jobKey(id), (job) =>
    job && !hasEndedForGood(job) && !job.watched ? { ...job, watched: true } : undefined,
  );
  if (dependency && !hasEndedForGood(dependency)) return;
  await tell(engine, watcher, needOf(id, dependency), 0);
  await engine.store.delete(pointerKey(id, watcher));
}

async function needOfRun(engine: Engine, { run, ruleId }: Gate): Promise<NeedRecord | undefined> {
  const state = await readRun(engine, run, ruleId);
  const ofJobs = verdictForAfter(state);
  if (!ofJobs) return undefined;
  // Its jobs may have expired, in which case the rule's record still knows.
  const isWhole = state.jobs.length >= (state.jobs[0]?.size ?? 1);
  const noted = isWhole ? undefined : (await readRule(engine, ruleId, 'fresh'))?.latestRun;
  const verdict = (noted?.run === run && noted.verdict) || ofJobs;
  const unmet = verdict === 'succeeded' ? undefined : `The latest run of ${quote(ruleId)} did not succeed (after).`;
  return { kind: 'need', of: run, unmet };
}

/** Looks at the run that has the job's pointer. Gives true once that pointer has done its work. */
export async function checkGate(
  engine: Engine,
  watcher: string,
  gate: Gate,
  at: string,
  cascade: number,
): Promise<boolean> {
  let need: NeedRecord | undefined = { kind: 'need', of: gate.run };
  if (gate.needs === 'success') need = await needOfRun(engine, gate);
  else {
    const busy = await unfinishedRun(engine, at, gate.ruleId);
    if (busy === at) return false;
    if (busy !== undefined) return watchRun(engine, watcher, gate, busy).then(() => true);
  }
  if (need) await tell(engine, watcher, need, cascade);
  return need !== undefined;
}

async function watchRun(engine: Engine, watcher: string, gate: Gate, at: string): Promise<void> {
  await create(engine, pointerKey(at, watcher), { kind: 'pointer', jobId: watcher, gate });
  if (await checkGate(engine, watcher, gate, at, 0)) await engine.store.delete(pointerKey(at, watcher));
}

/** Makes a job known to all that it waits for, and parks it. Until then it is due, so a crash here is repaired. */
export async function link(engine: Engine, job: JobRecord): Promise<JobRecord | undefined> {
  // Steps of its own run know of it from the plan.
  const others = job.size ? [] : (job.dependsOn ?? []);
  await mapAll(others, (id) => watchJob(engine, job.id, id));
  await mapAll(job.gates ?? [], (gate) => watchRun(engine, job.id, gate, gate.run));
  return reconsider(engine, job.id, 0, true);
}

/** By step name. When two dependencies have one name, the later goes by its id. */
export async function readResults(engine: Engine, job: JobRecord): Promise<Record<string, unknown>> {
  const needs = new Map((await readNeeds(engine, job)).map(({ record }) => [record.of, record]));
  const results = new Map<string, unknown>();
  for (const id of job.dependsOn ?? []) {
    const { step = id, result } = needs.get(id) ?? {};
    if (result !== undefined) results.set(results.has(step) ? id : step, JSON.parse(result));
  }
  return Object.fromEntries(results);
}

export async function forgetNeeds(engine: Engine, job: JobRecord): Promise<void> {
  if (job.dependsOn ?? job.gates) await mapAll(await readNeeds(engine, job), ({ key }) => engine.store.delete(key));
}
