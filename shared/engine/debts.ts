// What each kind of record owes when its time comes. None of it runs a performer, so any function may pay it.
import type { Engine } from './engine.js';
import { completeEvent } from './events/fan-out.js';
import { recordLoss } from './jobs/record.js';
import { settle } from './jobs/settle.js';
import { releaseAll } from './limits/pauses.js';
import { checkLimit } from './limits/serve.js';
import type { AnyRecord, RuleRecord } from './records/records.js';
import { read, type Seen } from './records/table.js';
import { doChores } from './rules/chores.js';
import { fire } from './rules/occurrences.js';
import { wakeTimeOf } from './rules/state.js';

/** The time of the wake-up that a rule, a limit, the pause flag or an ended job is waiting for. */
export function awaitedTime(record: AnyRecord): number | undefined {
  switch (record.kind) {
    case 'rule':
      return wakeTimeOf(record);
    case 'limit':
      return record.due;
    case 'control':
      return record.releaseAt;
    case 'job':
      return record.settleAt;
    default:
      return undefined;
  }
}

async function wakeRule(engine: Engine, seen: Seen<RuleRecord>): Promise<void> {
  const hasChores = seen.record.release ?? seen.record.purge;
  await fire(engine, seen);
  const latest = hasChores && (await read<RuleRecord>(engine, seen.key));
  if (latest) await doChores(engine, latest);
}

/** Safe to repeat, and to do while the one who recorded the debt is paying it too. */
export async function payDebts(engine: Engine, seen: Seen<AnyRecord>): Promise<void> {
  const { record } = seen;
  const now = engine.clock.now();
  switch (record.kind) {
    case 'event':
      if (record.owed) await completeEvent(engine, { ...seen, record });
      return;
    case 'job':
      if (record.lease && record.lease.until <= now) await recordLoss(engine, { ...seen, record });
      else if (record.settleAt !== undefined) await settle(engine, { ...seen, record });
      return;
    case 'rule':
      return wakeRule(engine, { ...seen, record });
    case 'limit':
      if ((record.due ?? Infinity) <= now) await checkLimit(engine, seen.key.pk, record);
      return;
    case 'control':
      if (record.releaseAt !== undefined) await releaseAll(engine, { ...seen, record });
  }
}
