// One seed: a few minutes of work under faults, then calm until everything has ended, then the audit.
import { app } from './app.js';
import { audit, isUnfinished } from './audit.js';
import { Cluster } from './cluster.js';
import { Witness } from './witness.js';
import { Workload } from './workload.js';
import { World } from './world.js';

const MINUTE_MS = 60_000;
const FAULTY_MS = 5 * MINUTE_MS;
const LONGEST_CALM_MINUTES = 120;

/** Gives the guarantees that were broken. */
export async function simulate(seed: number): Promise<string[]> {
  const world = new World(seed);
  const witness = new Witness(world);
  const cluster = new Cluster(world, app, witness.performersOf);
  const workload = new Workload(world, cluster);
  Object.assign(witness, { table: cluster.table, workload });
  cluster.table.onWrite = witness.onWrite;

  const sweep = () => {
    void cluster.call(({ upkeep }) => upkeep.sweep({ repair: true, expire: false, budgetMs: Infinity }));
    world.after(MINUTE_MS, sweep);
  };
  void cluster.call(({ upkeep }) => upkeep.syncRules());
  await world.run(1000);
  world.after(world.between(0, MINUTE_MS), sweep);

  cluster.faulty = true;
  workload.schedule(FAULTY_MS - MINUTE_MS);
  await world.run(FAULTY_MS);
  cluster.faulty = false;
  witness.forgiving = true;
  await world.run(3 * MINUTE_MS);

  const lastTick = Math.max(...cluster.table.records().map((job) => (job.ruleId === 'tick' ? job.scheduledFor : 0)));
  witness.expect(lastTick > world.now - 2 * MINUTE_MS, () => 'the series has stopped');
  // A deploy without the recurring rules ends their series and lets their jobs run on.
  const rules = new Map([...app.rules].filter(([, { spec }]) => spec.trigger.kind !== 'schedule'));
  void cluster.deploy({ ...app, rules });

  for (let minute = 0; minute < LONGEST_CALM_MINUTES; minute++) {
    await world.run(MINUTE_MS);
    const unfinished = cluster.table.records().filter(isUnfinished);
    if (unfinished.length + workload.underWay.size === 0) break;
    const ids = unfinished.filter(({ status }) => status === 'dead').map(({ id }) => id);
    if (ids.length > 0) void cluster.call(({ admin }) => admin.retryDeadLetters({ ids }));
  }
  audit(witness, workload);
  return [...witness.violations, ...cluster.surprises.map((error: any) => `threw ${error?.stack ?? error}`)];
}
