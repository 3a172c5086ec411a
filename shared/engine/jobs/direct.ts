// A job that no event or occurrence calls for: `POST /v1/jobs`.
import { EnsueError } from '../../api/problem.js';
import type { JobRequest } from '../../api/types.js';
import { LIMITS } from '../../rules/limits.js';
import { Place } from '../../rules/place.js';
import { readPriority } from '../../rules/read-rule-options.js';
import { quote } from '../../text/quote.js';
import { didYouMean } from '../../text/suggest.js';
import { addDuration, parseDuration } from '../../time/duration.js';
import { parseInstant } from '../../time/instant.js';
import { mapAll } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { orLater } from '../log.js';
import type { JobRecord, RunPlan } from '../records/job-record.js';
import { beside, isJobId, jobId, ROWS, runRef, keyedRunId } from '../records/keys.js';
import { payloadText } from '../records/payloads.js';
import { checkName, refusing } from '../refusals.js';
import { readRule } from '../rules/reading.js';
import { isListed } from '../rules/state.js';
import { armOrLater } from '../wakeups.js';
import { link } from '../workflows/dependencies.js';
import { newJob, storeJob } from './make.js';
import { readJob } from './move.js';
import { ruleTerms, stepTerms, type RuleAtHand } from './plan.js';
import { wakeupsOf } from './timing.js';

/** Such a job has a run of its own, so its tag need not tell it from any other. */
const TAG = '00000000';

async function lender(engine: Engine, ruleId: string): Promise<RuleAtHand> {
  const record = await readRule(engine, ruleId, 'fresh');
  if (record && isListed(record)) return { spec: record.spec, record, code: engine.app.rules.get(ruleId) };
  throw new EnsueError(
    400,
    `"ruleId" is ${quote(ruleId)}, and there is no such rule.${didYouMean(ruleId, engine.app.rules.keys())}`,
  );
}

function dueTime(engine: Engine, { runAt, delay }: JobRequest, rule: RuleAtHand | undefined): number {
  const now = engine.clock.now();
  if (runAt !== undefined && delay !== undefined) throw new EnsueError(400, 'Give "runAt" or "delay", but not both.');
  const zone = rule?.spec.timezone ?? engine.app.settings.timezone;
  const field = runAt === undefined ? 'delay' : 'runAt';
  const read = (): number =>
    runAt === undefined
      ? addDuration(now, parseDuration(delay ?? '0s'), zone)
      : parseInstant(runAt, rule?.spec.ownTimezone ? zone : undefined);
  const due = refusing(read, field);
  if (field === 'delay' && due < now) throw new EnsueError(400, `"delay" is ${quote(delay)}, and cannot be negative.`);
  if (due - now > LIMITS.delayMs) throw new EnsueError(400, `"${field}" is past the limit of 10 years from now.`);
  return due;
}

async function checkDependencies(engine: Engine, ids: string[]): Promise<void> {
  if (ids.length > LIMITS.steps) {
    throw new EnsueError(400, `"dependsOn" names ${ids.length} jobs, past the limit of ${LIMITS.steps} dependencies.`);
  }
  await mapAll(ids, async (id) => {
    const job = isJobId(id) ? (await readJob(engine, id))?.record : undefined;
    if (!job || job.status === 'deleted')
      throw new EnsueError(400, `"dependsOn" names ${quote(id)}, and there is no such job.`);
  });
}

async function plan(engine: Engine, request: JobRequest, payload: unknown): Promise<RunPlan> {
  const { action, ruleId, priority } = request;
  if (!engine.app.actions.has(action)) {
    const hint = didYouMean(action, engine.app.actions.keys()) || ' Name it in a rule or in the "actions" setting.';
    throw new EnsueError(400, `"action" is ${quote(action)}, and the app has no such action.${hint}`);
  }
  const rule = ruleId === undefined ? undefined : await lender(engine, ruleId);
  const dueAt = dueTime(engine, request, rule);
  const terms = rule ? refusing(() => ruleTerms(rule, dueAt, payload)) : {};
  if (priority !== undefined)
    terms.priority = refusing(() => readPriority(priority, new Place('The job').option('priority'))) || undefined;
  const { timeoutMs, retry } = rule?.spec ?? engine.app.settings;
  return { tag: TAG, dueAt, terms, steps: [stepTerms({ name: action, action, timeoutMs, retry }, rule?.spec)] };
}

function repeated(job: JobRecord): JobRecord {
  if (job.status !== 'deleted') return job;
  throw new EnsueError(
    409,
    'The job with this "idempotencyKey" was a dead letter and has been deleted. Use another key.',
  );
}

export async function createJob(engine: Engine, request: JobRequest): Promise<JobRecord> {
  const { payload = {}, idempotencyKey: key } = request;
  const runId =
    key === undefined ? engine.ids.runId('d') : keyedRunId('d', request.action, checkName('idempotencyKey', key));
  const id = jobId(runRef(runId, TAG), 0);
  // Asked first, so that a repeat is answered even after its dependencies have expired.
  const first = key === undefined ? undefined : await readJob(engine, id);
  if (first) return repeated(first.record);

  const origin = { runId, payload: payloadText(payload), createdAt: engine.ids.stamp() };
  const job = newJob(engine, origin, await plan(engine, request, payload), 0);
  const dependsOn = [...new Set(request.dependsOn)];
  await checkDependencies(engine, dependsOn);
  if (dependsOn.length > 0) Object.assign(job, { dependsOn, blocked: 'unlinked' });

  // Two requests with one key may bring different payloads, so a large one gets a place of its own.
  const suffix = `.${engine.ids.token()}`;
  const { seen, created } = await storeJob(engine, job, suffix);
  const stored = seen.record.payload;
  if (!created && (typeof stored === 'string' || !stored.sk.endsWith(suffix)))
    await engine.store.delete(beside(id, ROWS.value, suffix));
  if (seen.record.blocked !== 'unlinked') {
    await armOrLater(engine, wakeupsOf(seen));
    return repeated(seen.record);
  }
  let linked: JobRecord | undefined;
  await orLater(
    engine,
    'link a job to its dependencies',
    link(engine, seen.record).then((one) => (linked = one)),
    { jobId: id },
  );
  return linked ?? seen.record;
}
