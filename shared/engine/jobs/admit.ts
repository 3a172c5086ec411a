// Everything that may stop a due job from starting, in the order in which it is asked.
import type { Engine } from '../engine.js';
import { acquireLimits } from '../limits/acquire.js';
import { limitsFor } from '../limits/applicable.js';
import { parkForPause, pauseOver } from '../limits/pauses.js';
import type { JobRecord } from '../records/job-record.js';
import { loadPayload } from '../records/payloads.js';
import type { RuleRecord } from '../records/records.js';
import { readControl, readRule } from '../rules/reading.js';
import { DELETED_REASON, isOrphan } from '../rules/state.js';
import { iso } from '../views.js';
import { link, readResults } from '../workflows/dependencies.js';
import { verdictOfKey } from '../workflows/key-ties.js';
import { move, type SeenJob } from './move.js';
import { withinWindow } from './timing.js';
import { dueAgain, ended } from './transitions.js';

/** What a job that may start needs in order to run. */
export interface Admission {
  /** JSON text. */
  payload: string;
  results: Record<string, unknown> | undefined;
  rule: RuleRecord | undefined;
}

/** `moved`: the job was ended, parked or given a later time. `changed`: it is no longer as it was seen. */
export type Refusal = 'moved' | 'changed';

function verdictOfTime(engine: Engine, job: JobRecord): JobRecord | undefined {
  const now = engine.clock.now();
  if (job.startBy !== undefined && now > job.startBy) {
    return ended(
      job,
      'skipped',
      engine.ids.stamp(),
      `It expired: it had not started by ${iso(job.startBy)} (expiresAfter).`,
    );
  }
  const isClosed = !job.blocked && !job.anyTime && withinWindow(job, now, now).wait !== undefined;
  return isClosed ? dueAgain(job, now, now) : undefined;
}

/** The slots that it takes on the way are added to `taken`. */
export async function admit(engine: Engine, seen: SeenJob, taken: string[]): Promise<Admission | Refusal> {
  const job = seen.record;
  const moveTo = async (next: JobRecord): Promise<Refusal> => ((await move(engine, seen, next)) ? 'moved' : 'changed');

  const outOfTime = verdictOfTime(engine, job);
  if (outOfTime) return moveTo(outOfTime);
  if (job.blocked) return link(engine, job).then(() => 'moved');

  let [rule, control] = await Promise.all([readRule(engine, job.ruleId), readControl(engine)]);
  if (isOrphan(job, rule) || pauseOver(rule, control)) {
    // What is remembered may let a job start, but never stops one.
    [rule, control] = await Promise.all([readRule(engine, job.ruleId, 'fresh'), readControl(engine, 'fresh')]);
  }
  if (isOrphan(job, rule)) return moveTo(ended(job, 'cancelled', engine.ids.stamp(), DELETED_REASON));
  const overtaken = job.tie && (await verdictOfKey(engine, job));
  if (overtaken) return moveTo(overtaken);
  const pause = pauseOver(rule, control);
  if (pause) return parkForPause(engine, seen, pause);

  const payload = typeof job.payload === 'string' ? job.payload : await loadPayload(engine, job.payload);
  const results = job.dependsOn && (await readResults(engine, job));
  const limits = limitsFor(engine, job, rule, payload);
  if (limits.length > 0) {
    const refusal = await acquireLimits(engine, seen, limits, taken);
    if (refusal) return refusal;
    // The wait for a token may have run past the window or the expiry.
    if (verdictOfTime(engine, job)) return 'changed';
  }
  return { payload, results, rule };
}
