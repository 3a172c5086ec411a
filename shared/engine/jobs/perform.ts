// Runs a user's code for one attempt, within its timeout. It never throws: every way to end is an `Ending`.
import type { Performer } from '../../rules/model.js';
import { quote } from '../../text/quote.js';
import { formatDuration } from '../../time/duration.js';
import type { Engine } from '../engine.js';
import type { JobRecord } from '../records/job-record.js';
import { isDirect } from '../records/keys.js';
import type { Admission } from './admit.js';
import type { Attempts } from './attempts.js';
import { contextOf, type ContextHandle } from './job-context.js';
import { timeoutOf } from './timing.js';

export type Ending =
  | { kind: 'returned'; value: unknown }
  | { kind: 'threw'; error: unknown }
  /** The code that the job needs is not here. A later attempt may meet newer code. */
  | { kind: 'missing'; error: Error }
  | { kind: 'declined' }
  | { kind: 'interrupted' };

export function namedError(name: string, message: string): Error {
  return Object.assign(new Error(message), { name, stack: undefined });
}

const missing = (message: string): Ending => ({ kind: 'missing', error: namedError('MissingCodeError', message) });

/** The guards in today's code, those added since the job was made included. One that has gone since is a gap. */
function runIfsOf(engine: Engine, job: JobRecord): (Performer | undefined)[] {
  const code = job.ruleId === undefined ? undefined : engine.app.rules.get(job.ruleId);
  const ofStep = isDirect(job.id) ? undefined : code?.stepRunIf.get(job.step ?? job.action);
  const runIfs: (Performer | undefined)[] = [];
  if (code?.runIf || job.runIf?.includes('rule')) runIfs.push(code?.runIf);
  if (ofStep || job.runIf?.includes('step')) runIfs.push(ofStep);
  return runIfs;
}

async function callUsersCode(engine: Engine, job: JobRecord, payload: string, handle: ContextHandle): Promise<Ending> {
  const performer = engine.performers?.get(job.action);
  if (!performer) return missing(`There is no performer for the action ${quote(job.action)} in the running code.`);
  try {
    for (const runIf of runIfsOf(engine, job)) {
      if (!runIf) return missing(`The runIf that guards this job is gone from the rule ${quote(job.ruleId)}.`);
      if (!(await runIf(JSON.parse(payload), handle.context))) return { kind: 'declined' };
      handle.context.signal.throwIfAborted();
    }
    const value = await performer(JSON.parse(payload), handle.context);
    // An emit that the performer did not await would be frozen with the Lambda.
    if (handle.emits.length > 0) await Promise.allSettled(handle.emits);
    return { kind: 'returned', value };
  } catch (error) {
    return { kind: 'threw', error };
  }
}

export function perform(engine: Engine, job: JobRecord, admission: Admission, attempts: Attempts): Promise<Ending> {
  if (attempts.interrupted) return Promise.resolve({ kind: 'interrupted' });
  const handle = contextOf(engine, job, admission);
  const timeoutMs = timeoutOf(job);
  const began = performance.now();

  return new Promise((resolve) => {
    const end = (ending: Ending): void => {
      cancelTimeout();
      cancelInterrupt();
      resolve(ending);
    };
    const timeOut = (): void => {
      const error = namedError('TimeoutError', `The attempt timed out after ${formatDuration(timeoutMs)}.`);
      end({ kind: 'threw', error });
      handle.abort(error);
    };
    const cancelTimeout = engine.clock.after(timeoutMs, timeOut);
    const cancelInterrupt = attempts.interruptible(() => {
      end({ kind: 'interrupted' });
      handle.abort(namedError('AbortError', 'The engine is shutting down.'));
    });
    // Code that blocks the process past its timeout returns before the timer can fire.
    void callUsersCode(engine, job, admission.payload, handle).then((ending) =>
      performance.now() - began > timeoutMs ? timeOut() : end(ending),
    );
  });
}
