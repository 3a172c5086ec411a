// The `job` object that a performer is handed.
import type { EmitOptions, JobContext, Logger } from '../../rules/context.js';
import { PermanentError } from '../../rules/errors.js';
import { LIMITS } from '../../rules/limits.js';
import { loggerOf } from '../../rules/logger.js';
import type { EmitResult } from '../../rules/views.js';
import { parseJson, stringifyJson } from '../../text/json.js';
import { quote } from '../../text/quote.js';
import { durably, type Engine } from '../engine.js';
import { emit } from '../events/emit.js';
import { jobFields, log } from '../log.js';
import type { JobRecord } from '../records/job-record.js';
import { digest, isOfEvent, runIdOf } from '../records/keys.js';
import { refusing } from '../refusals.js';
import type { Admission } from './admit.js';
import { retryOf } from './timing.js';

export interface ContextHandle {
  context: JobContext;
  /** The calls of `job.emit` so far. */
  emits: Promise<unknown>[];
  abort(reason: Error): void;
}

const jobLogger = (engine: Engine, job: JobRecord): Logger =>
  loggerOf((level, message, fields) => log(engine, level, message, { ...fields, ...jobFields(job) }));

/** `calls` lists the earlier calls of this attempt, so that a retry gives each call the key that it had before. */
async function emitFrom(
  engine: Engine,
  job: JobRecord,
  calls: Map<string, number>,
  type: string,
  payload: unknown = {},
  options: EmitOptions = {},
): Promise<EmitResult> {
  const depth = (job.depth ?? 0) + 1;
  if (depth > LIMITS.emitDepth) {
    const chain = `a chain of job.emit with no delay in it stops at depth ${LIMITS.emitDepth}`;
    throw new PermanentError(`${quote(type)} was not emitted: ${chain}. Break the loop, or give a rule an offset.`);
  }
  const text = refusing(() => stringifyJson(payload), 'payload') ?? '{}';
  const call = digest(String(type), text);
  const count = (calls.get(call) ?? 0) + 1;
  calls.set(call, count);
  const body = { ...options, type, payload: parseJson(text) };
  return durably(engine, emit(engine, body, { idempotencyKey: `${job.id}:${call}:${count}`, depth }));
}

const MAKERS = Symbol('makers');
type Makers = { signal(): AbortSignal; log(): Logger };

const madeOnUse = (name: keyof Makers): PropertyDescriptor => ({
  enumerable: true,
  get(this: { [MAKERS]: Makers }): unknown {
    return this[MAKERS][name]();
  },
});

/** All jobs share these getters. One of a job's own would keep that job in memory until a full garbage collection. */
const [SIGNAL, LOG] = [madeOnUse('signal'), madeOnUse('log')];

export function contextOf(engine: Engine, job: JobRecord, { results, rule }: Admission): ContextHandle {
  // Most performers use few of these, and an AbortController alone costs more than the rest of a job's bookkeeping.
  let controller: AbortController | undefined;
  let logger: Logger | undefined;
  let calls: Map<string, number> | undefined;
  const emits: Promise<unknown>[] = [];
  const metadata = (rule?.spec ?? engine.app.rules.get(job.ruleId ?? '')?.spec)?.metadata;

  const makers: Makers = {
    signal: () => (controller ??= new AbortController()).signal,
    log: () => (logger ??= jobLogger(engine, job)),
  };
  const context: Omit<JobContext, keyof Makers> = {
    id: job.id,
    ruleId: job.ruleId ?? null,
    eventId: isOfEvent(job.id) ? runIdOf(job.id) : null,
    action: job.action,
    attempt: job.attempts,
    maxAttempts: retryOf(job).attempts,
    scheduledFor: new Date(job.scheduledFor),
    metadata: metadata ? structuredClone(metadata) : {},
    results: results ?? {},
    emit(type, payload, options) {
      const emitted = emitFrom(engine, job, (calls ??= new Map()), type, payload, options);
      emits.push(emitted.catch(() => log(engine, 'warn', 'A job.emit failed', { ...jobFields(job), type })));
      return emitted;
    },
  };
  Object.defineProperty(context, MAKERS, { value: makers });
  Object.defineProperty(context, 'signal', SIGNAL);
  Object.defineProperty(context, 'log', LOG);
  return {
    context: context as JobContext,
    emits,
    abort: (reason) => (controller ??= new AbortController()).abort(reason),
  };
}
