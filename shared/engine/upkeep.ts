import { LIMITS } from '../rules/limits.js';
import { deadlineIn } from './concurrently.js';
import { durably, engineOf, idle, type Engine } from './engine.js';
import type { EngineOptions, SweepReport, Upkeep } from './facets.js';
import { expire } from './operations/cleanup.js';
import { repair } from './operations/repair.js';
import { foldStats } from './operations/stats.js';
import { SWEEP_KEY } from './records/keys.js';
import type { SweepRecord } from './records/records.js';
import { change } from './records/table.js';
import { syncRules } from './rules/sync.js';

async function sweep(engine: Engine, options: Parameters<Upkeep['sweep']>[0]): Promise<SweepReport> {
  const isOutOfTime = deadlineIn(options.budgetMs);
  const repairs = options.repair ? await repair(engine, isOutOfTime) : { repaired: 0, failed: 0 };
  const countedTo = await foldStats(engine, isOutOfTime);
  if (options.expire) await expire(engine, countedTo, isOutOfTime);
  const deadLetters = await engine.store.count({ index: 'a', group: 'dead' }, LIMITS.page);
  // Last, so that a sweeper that fails halfway counts as silent.
  await change<SweepRecord>(engine, SWEEP_KEY, () => ({ kind: 'sweep', at: engine.clock.now() }));
  return { ...repairs, deadLetters };
}

export function openUpkeep(options: EngineOptions): Upkeep {
  const engine = engineOf(options);
  return {
    syncRules: () => durably(engine, syncRules(engine)),
    sweep: (sweepOptions) => sweep(engine, sweepOptions),
    idle: () => idle(engine),
  };
}
