// What an ended job still owes: word to those who wait for it, and the clearing of its rows.
import type { Engine } from '../engine.js';
import type { JobRecord } from '../records/job-record.js';
import { dropPayload, expirePayload } from '../records/payloads.js';
import { DEBT_GRACE_MS, expiryOf } from '../records/placement.js';
import { write } from '../records/table.js';
import { forgetNeeds, tellDependents } from '../workflows/dependencies.js';
import { untie } from '../workflows/key-ties.js';
import { isReported, reportRun } from '../workflows/run-reports.js';
import type { SeenJob } from './move.js';
import { hasEndedForGood } from './timing.js';

export function needsSettling(engine: Engine, job: JobRecord): boolean {
  const hasRows = Boolean(job.dependents ?? job.watched ?? job.dependsOn ?? job.gates ?? job.tie);
  return (hasEndedForGood(job) && (hasRows || typeof job.payload !== 'string')) || isReported(engine, job);
}

async function clearRows(engine: Engine, job: JobRecord): Promise<void> {
  await forgetNeeds(engine, job);
  await untie(engine, job);
  if (job.status === 'deleted') await dropPayload(engine, job.payload);
  else await expirePayload(engine, job.payload, expiryOf(job, engine.app.settings.retention));
}

/** Safe to repeat. The debt is cleared last, and only if everyone could be told. */
export async function settle(engine: Engine, seen: SeenJob, cascade = 0): Promise<void> {
  const job = seen.record;
  const final = hasEndedForGood(job);
  const told = !final || (await tellDependents(engine, job, cascade + 1));
  const reported = !isReported(engine, job) || (await reportRun(engine, seen, cascade + 1));
  if (!told || !reported) {
    await write(engine, seen, { ...job, settleAt: engine.clock.now() + DEBT_GRACE_MS });
    return;
  }
  if (final) await clearRows(engine, job);
  await write(engine, seen, { ...job, settleAt: undefined, settledAt: engine.ids.stamp() });
}
