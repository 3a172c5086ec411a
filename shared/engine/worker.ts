import { awaitedTime, payDebts } from './debts.js';
import { engineOf, idle, type Engine } from './engine.js';
import type { EngineOptions, Worker } from './facets.js';
import { Attempts } from './jobs/attempts.js';
import { recordLoss } from './jobs/record.js';
import { runJob } from './jobs/run.js';
import { mendAll, payEntry } from './operations/repair.js';
import type { Key, Wakeup } from './ports.js';
import type { JobRecord } from './records/job-record.js';
import { DEBT_GRACE_MS, GROUPS, toStamp } from './records/placement.js';
import type { AnyRecord } from './records/records.js';
import { read } from './records/table.js';
import { notify } from './telemetry.js';

async function wake(engine: Engine, attempts: Attempts, wakeup: Key & Partial<Wakeup>): Promise<void> {
  const seen = await read<AnyRecord>(engine, wakeup);
  if (!seen) return;
  const { record } = seen;
  if (wakeup.notice) {
    if (record.kind === 'job' || record.kind === 'event')
      notify(engine, wakeup.notice, { ...seen, record }, wakeup.outcome);
    return;
  }
  if (record.kind === 'job' && record.status === 'pending')
    return runJob(engine, attempts, { ...seen, record }, wakeup);

  // A wake-up that is early is set again if it is the one awaited, and otherwise has been overtaken.
  const awaited = awaitedTime(record);
  const isEarly = wakeup.at !== undefined && awaited !== undefined && awaited > engine.clock.now();
  if (!isEarly) await payDebts(engine, seen);
  else if (wakeup.at === awaited) await engine.timers.arm([wakeup as Wakeup]);
}

async function recover(engine: Engine): Promise<void> {
  await mendAll(engine, { index: 'a', group: GROUPS.running }, {}, async (entry) => {
    const seen = await read<JobRecord>(engine, entry);
    if (seen?.record.lease) await recordLoss(engine, seen);
    return true;
  });
  // Debts that are due already are left to the timers. These are the ones whose maker would have paid them by now.
  const now = engine.clock.now();
  const fresh = {
    index: 'a',
    group: GROUPS.owing,
    from: toStamp(now),
    to: toStamp(now + DEBT_GRACE_MS + 1000),
  } as const;
  await mendAll(engine, fresh, { most: 2000 }, (entry) => payEntry(engine, entry));
}

export function openWorker(options: EngineOptions): Worker {
  const engine = engineOf(options);
  const attempts = new Attempts();
  return {
    wake: (wakeup) => attempts.track(wake(engine, attempts, wakeup)),
    recover: () => recover(engine),
    drain: (graceMs) => attempts.drain(engine.clock, graceMs),
    idle: () => idle(engine),
  };
}
