// Health is probed, never assumed: each component is asked, or judged by whether its overdue work piles up.
import type { ComponentHealth, Health } from '../../api/types.js';
import { LIMITS } from '../../rules/limits.js';
import { messageOf } from '../../text/quote.js';
import type { Engine } from '../engine.js';
import type { IndexEntry, IndexRange } from '../ports.js';
import { DEPLOYMENT_KEY, LIMIT_PREFIX, RULE_PREFIX, SWEEP_KEY } from '../records/keys.js';
import { GROUPS, PENDING_GROUPS, toStamp } from '../records/placement.js';
import type { DeploymentRecord, SweepRecord } from '../records/records.js';
import { read } from '../records/table.js';
import { readControl } from '../rules/reading.js';
import { isAllPaused } from '../rules/state.js';
import { iso } from '../views.js';

/** Past this, the sweeper has had several chances to mend it. */
const OVERDUE_MS = 5 * 60_000;
const PROBE_PATIENCE_MS = 10_000;

type Metrics = Health['metrics'];

const NO_METRICS: Metrics = {
  pendingJobs: 0,
  runningJobs: 0,
  failedJobs: 0,
  deadJobs: 0,
  overdueJobs: 0,
  totalRules: 0,
  enabledRules: 0,
};

const healthy = (detail: string): ComponentHealth => ({ status: 'healthy', detail });
const degraded = (detail: string): ComponentHealth => ({ status: 'degraded', detail });

/** A store that hangs is as unreachable as one that refuses. */
function inTime<Answer>(engine: Engine, work: Promise<Answer>): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const cancel = engine.clock.after(PROBE_PATIENCE_MS, () => reject(new Error('No answer in time.')));
    work.then(resolve, reject).finally(cancel);
  });
}

async function readMetrics(engine: Engine, overdueAt: number): Promise<Metrics> {
  let atLeast = false;
  const count = async (...ranges: IndexRange[]): Promise<number> => {
    const counts = await Promise.all(ranges.map((range) => engine.store.count(range, LIMITS.count + 1)));
    const sum = counts.reduce((a, b) => a + b);
    atLeast ||= sum > LIMITS.count;
    return Math.min(sum, LIMITS.count);
  };
  const inA = (group: string): IndexRange => ({ index: 'a', group });
  const [pendingJobs, runningJobs, failedJobs, deadJobs, unswept, enabledRules, heldRules, swept] = await Promise.all([
    count(...PENDING_GROUPS.map(inA)),
    count(inA(GROUPS.running)),
    count(inA('failed')),
    count(inA('dead')),
    count({ ...inA(GROUPS.timed), to: toStamp(overdueAt) }, { ...inA(GROUPS.running), to: toStamp(overdueAt) }),
    count({ index: 'b', group: GROUPS.activeRules }),
    count({ index: 'b', group: GROUPS.heldRules }),
    engine.store.entries({ ...inA(GROUPS.late), limit: LIMITS.page }),
  ]);
  const overdueJobs = unswept + swept.filter(({ summary }) => Number(summary) <= overdueAt).length;
  const totalRules = enabledRules + heldRules;
  return {
    pendingJobs,
    runningJobs,
    failedJobs,
    deadJobs,
    overdueJobs,
    totalRules,
    enabledRules,
    ...(atLeast ? { atLeast: true } : {}),
  };
}

function judgeDebts(debts: IndexEntry[], isOurs: (pk: string) => boolean, what: string, fine: string): ComponentHealth {
  const count = debts.filter(({ pk }) => isOurs(pk)).length;
  return count === 0 ? healthy(fine) : degraded(`${what} over five minutes overdue: ${count}.`);
}

function judgeSweeper(
  sweep: SweepRecord | undefined,
  deployment: DeploymentRecord | undefined,
  overdueAt: number,
): ComponentHealth {
  if (sweep && sweep.at > overdueAt) return healthy(`Last ran at ${iso(sweep.at)}.`);
  if (!sweep && (deployment?.syncedAt ?? 0) > overdueAt) return healthy('Its first run is due within a minute.');
  return degraded(sweep ? `Silent since ${iso(sweep.at)}.` : 'It has never run.');
}

const isRule = (pk: string): boolean => pk.startsWith(RULE_PREFIX);
const isLimit = (pk: string): boolean => pk.startsWith(LIMIT_PREFIX);

export async function health(engine: Engine): Promise<Health> {
  const overdueAt = engine.clock.now() - OVERDUE_MS;
  const probe = (work: () => Promise<ComponentHealth>): Promise<ComponentHealth> =>
    inTime(engine, work()).catch((error: unknown) => degraded(`Could not be checked: ${messageOf(error)}`));
  let metrics = NO_METRICS;
  let paused = false;
  const counted = readMetrics(engine, overdueAt).then((counts) => (metrics = counts));
  const debts = engine.store.entries({ index: 'a', group: GROUPS.owing, to: toStamp(overdueAt), limit: LIMITS.page });
  const deployment = read<DeploymentRecord>(engine, DEPLOYMENT_KEY).then((seen) => seen?.record);

  const [store, rules, timers, limits, sweeper, jobs] = await Promise.all([
    probe(async () => {
      const [control] = await Promise.all([readControl(engine, 'fresh'), engine.store.durable()]);
      paused = isAllPaused(control);
      return healthy('Reachable.');
    }),
    probe(async () => {
      const [synced, overdue] = await Promise.all([deployment, debts]);
      if (synced?.syncedAt === undefined) return degraded("The code's rules have not all been written. Deploy again.");
      return judgeDebts(
        overdue,
        isRule,
        'Rules',
        `${synced.ruleIds.length} from the code, written at ${iso(synced.syncedAt)}.`,
      );
    }),
    probe(async () => healthy(`Wake-ups waiting: ${await engine.timers.backlog()}.`)),
    probe(async () => judgeDebts(await debts, isLimit, 'Limits', 'Waiters are being served.')),
    probe(async () => {
      const [sweep, synced] = await Promise.all([read<SweepRecord>(engine, SWEEP_KEY), deployment]);
      return judgeSweeper(sweep?.record, synced, overdueAt);
    }),
    probe(async () => {
      const [{ overdueJobs }, overdue] = await Promise.all([counted, debts]);
      if (overdueJobs > 0) return degraded(`Jobs over five minutes overdue: ${overdueJobs}.`);
      return judgeDebts(
        overdue,
        (pk) => !isRule(pk) && !isLimit(pk),
        'Events and ended jobs with work',
        'None is overdue.',
      );
    }),
  ]);
  const components = { store, rules, timers, limits, sweeper, jobs };
  const isDegraded = Object.values(components).some(({ status }) => status === 'degraded');
  return { status: isDegraded ? 'degraded' : 'healthy', paused, components, metrics };
}
