// Builds dist/. `--no-types` leaves out the declarations, which take the longest. `--if-stale` keeps what is current.
import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { buildDashboard } from '../dashboard/build.js';
import { buildCommonJs } from './build/commonjs.js';
import { buildDeclarations } from './build/declarations.js';
import { withBuildLock } from './build/lock.js';
import { buildModules } from './build/modules.js';
import { DIST } from './build/paths.js';
import { hashSources } from './build/source-hash.js';

/** Written last, so that a build that was cut short counts as stale. */
const STAMP = join(DIST, '.sources');

const { values: flags } = parseArgs({ options: { 'if-stale': { type: 'boolean' }, 'no-types': { type: 'boolean' } } });

async function buildCode(sources: string): Promise<void> {
  const [modules, dashboard] = await Promise.all([buildModules(), buildDashboard()]);
  await rm(DIST, { recursive: true, force: true });
  await mkdir(DIST);
  await modules.write();
  await buildCommonJs(modules.metafile);
  await writeFile(join(DIST, 'dashboard.json'), JSON.stringify(dashboard));
  await writeFile(STAMP, sources);
}

await withBuildLock(async () => {
  const sources = await hashSources();
  const current = flags['if-stale'] && existsSync(STAMP) && (await readFile(STAMP, 'utf8')) === sources;
  if (!current) await buildCode(sources);
  if (!flags['no-types']) await buildDeclarations();
});
