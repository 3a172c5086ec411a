// Writes the fixtures of today's stored format. `--replace` writes them again, for a format not yet released.
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toAttributes } from '../../../shared/aws/item-attributes.js';
import { FORMAT } from '../../../shared/engine/ports.js';
import { requestsFor } from './in-flight.js';
import { openStage } from './stage.js';
import { perform, START, tell } from './story.js';

const folder = join(import.meta.dirname, '../fixtures', `format-${FORMAT}`);
if (process.argv.includes('--replace')) rmSync(folder, { recursive: true, force: true });
if (existsSync(folder)) {
  console.error(`${folder} is frozen: users have such data. Raise FORMAT for a new format.`);
  process.exit(1);
}
mkdirSync(folder, { recursive: true });
const save = (name: string, value: unknown) => writeFileSync(join(folder, name), `${JSON.stringify(value, null, 1)}\n`);

const stage = openStage(join(folder, 'sqlite'), START, perform);
const { admin, clock } = stage;
const { owed, ...named } = await tell(stage);
const jobs = await Promise.all(Object.entries(named).map(async ([name, id]) => [name, await admin.getJob(id)]));
save('answers.json', {
  now: new Date(clock.now()),
  jobs: Object.fromEntries(jobs),
  owedJob: owed,
  events: (await admin.listEvents({})).items,
  rules: (await admin.listRules({})).items,
  deadLetters: (await admin.listDeadLetters({})).items,
  stats: { ...(await admin.stats({})), series: undefined },
});
save('dynamodb-items.json', [...stage.items.values()].map(toAttributes));
await stage.undoResends();
await stage.close();
rmSync(join(folder, 'sqlite/ensue.lock'));
save('wake-ups.json', await requestsFor(stage.inFlight, clock));
// One job is still running, as at a crash.
process.exit();
