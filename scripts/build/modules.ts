import { build, type Metafile } from 'esbuild';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DIST, PUBLIC_ENTRIES, ROOT } from './paths.js';

const FUNCTIONS = ['ingest', 'intake', 'admin', 'performer', 'dead-letter', 'sweeper', 'sync-rules'];

const ENTRIES = {
  ...PUBLIC_ENTRIES,
  cli: 'cli/main.ts',
  'app-probe': 'infra/app-probe.ts',
  ...Object.fromEntries(FUNCTIONS.map((name) => [`functions/${name}`, `functions/${name}.ts`])),
};

/** What a user's install provides. All else, such as the AWS SDK, goes inside. */
async function installedPackages(): Promise<string[]> {
  const manifest = await readFile(join(ROOT, 'package.json'), 'utf8');
  const { dependencies, peerDependencies } = JSON.parse(manifest) as Record<string, object>;
  return Object.keys({ ...dependencies, ...peerDependencies });
}

/**
 * Builds every entry as an ES module, all in one go. They share their chunks, so a function that is joined with an
 * app at synthesis has one copy of the rule language.
 */
export async function buildModules(): Promise<{ metafile: Metafile; write(): Promise<void> }> {
  const { metafile, outputFiles, warnings } = await build({
    absWorkingDir: ROOT,
    entryPoints: ENTRIES,
    outdir: DIST,
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.20',
    // The SDK's ES modules shake down to the few commands in use.
    mainFields: ['module', 'main'],
    conditions: ['module'],
    external: await installedPackages(),
    metafile: true,
    write: false,
    logLevel: 'warning',
  });
  if (warnings.length > 0) throw new Error('The build has warnings, which are shown above.');

  async function write(): Promise<void> {
    for (const { path, contents, text } of outputFiles) {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, contents, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
    }
  }
  return { metafile, write };
}
