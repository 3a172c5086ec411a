import { LIMITS } from '../../rules/limits.js';
import type { Engine } from '../engine.js';
import { token } from '../records/keys.js';
import { readEntries } from '../records/pages.js';
import { GROUPS } from '../records/placement.js';
import type { StatsRecord } from '../records/records.js';
import { endsAfter, readStatsRecord } from './stats.js';
import { endsOf, lastRunOf } from './tally.js';

/** What the rules are doing, and how the last job of each ended. One reading serves a whole page of rules. */
export interface Activity {
  of(ruleId: string): Promise<{ running: boolean; last: StatsRecord['last'] }>;
}

export async function readActivity(engine: Engine): Promise<Activity> {
  const { through } = await readStatsRecord(engine);
  const [running, unfolded] = await Promise.all([
    engine.store.entries({ index: 'a', group: GROUPS.running, limit: LIMITS.page }),
    readEntries(engine, { ...endsAfter(through), descending: true }, LIMITS.page),
  ]);
  const ends = endsOf(unfolded);
  return {
    async of(ruleId) {
      const rule = token(ruleId);
      const end = ends.find((one) => one.rule === rule);
      const last = end ? lastRunOf(end) : (await readStatsRecord(engine, rule)).last;
      return { running: running.some(({ summary }) => summary === rule), last };
    },
  };
}
