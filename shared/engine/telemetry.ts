// Telemetry goes to the handlers if this process runs users' code, and otherwise as a wake-up to one that does.
import type { TelemetryHandlers, TelemetryName, TelemetryNotice } from '../rules/context.js';
import { messageOf } from '../text/quote.js';
import type { Engine } from './engine.js';
import { log } from './log.js';
import type { Key } from './ports.js';
import type { JobRecord } from './records/job-record.js';
import type { EventRecord } from './records/records.js';
import { eventView, iso, jobView } from './views.js';

const HANDLER_PATIENCE_MS = 2000;
const WITH_ERROR: TelemetryName[] = ['attempt.failed', 'job.retrying', 'job.failed', 'job.dead', 'workflow.failed'];

interface Subject {
  key: Key;
  record: JobRecord | EventRecord;
}

export function isWanted(engine: Engine, name: TelemetryName, ruleId: string | undefined): boolean {
  const { settings, rules } = engine.app;
  return settings.on[name] !== undefined || (ruleId !== undefined && rules.get(ruleId)?.on[name] !== undefined);
}

/** An emitted event concerns every rule that looked at it. */
function rulesOf({ record }: Subject, outcome: number | undefined): (string | undefined)[] {
  if (record.kind === 'job') return [record.ruleId];
  return outcome === undefined
    ? [undefined, ...record.outcomes.map((one) => one.ruleId)]
    : [record.outcomes[outcome]?.ruleId];
}

async function callHandlers(engine: Engine, name: TelemetryName, subject: Subject, outcome?: number): Promise<void> {
  const { key, record } = subject;
  const ruleIds = rulesOf(subject, outcome);
  const notice: TelemetryNotice = { name, at: iso(engine.clock.now()) };
  if (ruleIds[0] !== undefined) notice.ruleId = ruleIds[0];
  if (record.kind === 'event') notice.event = await eventView(engine, key.pk, record);
  else notice.job = await jobView(engine, record);
  if (notice.job?.lastError && WITH_ERROR.includes(name)) notice.error = notice.job.lastError;

  const call = async (handlers: TelemetryHandlers | undefined): Promise<unknown> => handlers?.[name]?.(notice);
  const ofRules = ruleIds.map((id) => (id === undefined ? undefined : engine.app.rules.get(id)?.on));
  for (const called of await Promise.allSettled([engine.app.settings.on, ...ofRules].map(call))) {
    if (called.status === 'rejected') throw called.reason;
  }
}

/** `outcome` is the position of the event's outcome that the notice is about. */
export function notify(engine: Engine, name: TelemetryName, subject: Subject, outcome?: number): void {
  if (!engine.hasHandlers || !rulesOf(subject, outcome).some((ruleId) => isWanted(engine, name, ruleId))) return;
  const { pk, sk } = subject.key;
  const delivery = engine.performers
    ? callHandlers(engine, name, subject, outcome)
    : engine.timers.arm([{ pk, sk, at: engine.clock.now(), priority: 0, notice: name, outcome }]);

  const bounded = new Promise<void>((resolve) => {
    const cancel = engine.clock.after(HANDLER_PATIENCE_MS, resolve);
    void delivery
      .catch((error: unknown) => log(engine, 'warn', 'Telemetry failed', { name, error: messageOf(error) }))
      .then(() => resolve(cancel()));
  }).then(() => void engine.background.delete(bounded));
  engine.background.add(bounded);
}
