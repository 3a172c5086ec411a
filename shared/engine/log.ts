import type { Logger } from '../rules/context.js';
import { messageOf } from '../text/quote.js';
import type { Engine } from './engine.js';
import type { JobRecord } from './records/job-record.js';
import { isOfEvent, runIdOf } from './records/keys.js';

type Level = keyof Logger;
type Fields = Record<string, unknown> & { ruleId?: string };

const RANKS: Record<string, number> = { trace: 0, debug: 0, info: 1, warn: 2, warning: 2, error: 3, silent: 4 };

/** The rank below which lines are dropped, from `LOG_LEVEL`. */
export function logThreshold(): number {
  const name = process.env['LOG_LEVEL']?.trim().toLowerCase() ?? 'info';
  return Object.hasOwn(RANKS, name) ? RANKS[name]! : RANKS['info']!;
}

export function logs(engine: Engine, level: Level): boolean {
  return RANKS[level]! >= engine.logThreshold;
}

/** Never pass a payload or a key. */
export function log(engine: Engine, level: Level, message: string, fields: Fields = {}): void {
  if (!logs(engine, level)) return;
  const ofRule = fields.ruleId === undefined ? undefined : engine.app.rules.get(fields.ruleId)?.logger;
  const logger = ofRule ?? engine.app.settings.logger ?? engine.logger;
  try {
    const written: unknown = logger[level](message, { ...engine.logFields?.(), ...fields });
    if (written instanceof Promise) written.catch(() => {});
  } catch {
    // A user's logger changes no outcome, and there is nowhere left to report it.
  }
}

export function jobFields(job: JobRecord): Fields {
  const eventId = isOfEvent(job.id) ? runIdOf(job.id) : undefined;
  return { jobId: job.id, eventId, ruleId: job.ruleId, action: job.action, attempt: job.attempts };
}

export function failureFields({ lastError }: JobRecord): Fields {
  return { error: lastError?.message, stack: lastError?.stack };
}

/** For work whose debt is on record: a failure is logged, and the work is repeated from the due index. */
export async function orLater(engine: Engine, what: string, work: Promise<unknown>, fields?: Fields): Promise<void> {
  try {
    await work;
  } catch (error) {
    log(engine, 'warn', `Could not ${what}; the sweeper will`, { ...fields, error: messageOf(error) });
  }
}
