import type { App } from '../rules/model.js';
import { awaitedTime } from './debts.js';
import { engineOf, idle, type Engine } from './engine.js';
import { keepMessage } from './events/messages.js';
import type { EngineOptions, Undertaker } from './facets.js';
import { moveJob } from './jobs/move.js';
import { isParked } from './jobs/timing.js';
import { ended } from './jobs/transitions.js';
import type { Ports, Wakeup } from './ports.js';
import { STORED_RETRY, STORED_TIMEOUT_MS } from './records/job-record.js';
import { CONTROL_KEY } from './records/keys.js';
import type { AnyRecord, ControlRecord } from './records/records.js';
import { read } from './records/table.js';

type Options = Ports & Pick<EngineOptions, 'logger' | 'logFields' | 'random'>;

const UNDELIVERABLE = {
  name: 'UndeliverableError',
  message:
    "The performer function failed on every delivery of this job's wake-up, so it went to the dead-letter queue. The usual cause is a bundle that cannot load: see that function's log.",
};

/** Stands in for the app, from the settings that the last deploy stored. */
function appFrom(settings: ControlRecord['settings']): App {
  const forwarded = (): void => {};
  return {
    rules: new Map(),
    actions: new Map(settings?.actions),
    schemas: new Map(),
    settings: {
      timezone: 'UTC',
      retry: STORED_RETRY,
      timeoutMs: STORED_TIMEOUT_MS,
      maxTimeoutMs: STORED_TIMEOUT_MS,
      maxConcurrentJobs: 1,
      retention: settings?.retention ?? { events: null, succeeded: null, failed: null },
      maxHistory: settings?.maxHistory ?? 1,
      on: Object.fromEntries((settings?.notices ?? []).map((name) => [name, forwarded])),
    },
  };
}

async function buryWakeup(engine: Engine, wakeup: Wakeup): Promise<void> {
  const record = wakeup.notice ? undefined : (await read<AnyRecord>(engine, wakeup))?.record;
  if (record?.kind === 'job' && record.status === 'pending') {
    await moveJob(engine, record.id, (job) => {
      const isAwaited = job.status === 'pending' && job.seq === wakeup.seq && !isParked(job);
      return isAwaited ? { ...ended(job, 'dead', engine.ids.stamp()), lastError: UNDELIVERABLE } : undefined;
    });
  } else if (record && awaitedTime(record) === wakeup.at) await engine.timers.arm([wakeup]);
}

export function openUndertaker(options: Options): Undertaker {
  async function withEngine(work: (engine: Engine) => Promise<void>): Promise<void> {
    const control = (await options.store.get(CONTROL_KEY))?.data as ControlRecord | undefined;
    const engine = engineOf({ ...options, app: appFrom(control?.settings), cacheMs: 0 });
    await work(engine);
    await idle(engine);
  }
  return {
    buryWakeup: (wakeup) => withEngine((engine) => buryWakeup(engine, wakeup)),
    buryMessage: (message, cause) => withEngine((engine) => keepMessage(engine, message, cause)),
  };
}
