import { type Metafile, transform } from 'esbuild';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { DIST, DIST_COMMONJS, PUBLIC_ENTRIES, ROOT } from './paths.js';

const MODULE_URL = '__ensueModuleUrl';

/** The public entries and the chunks that they import, relative to the root. */
function publicOutputs({ outputs }: Metafile): Set<string> {
  const found = new Set(Object.keys(PUBLIC_ENTRIES).map((name) => `dist/${name}.js`));
  for (const path of found) {
    for (const imported of outputs[path]!.imports) if (!imported.external) found.add(imported.path);
  }
  return found;
}

async function convert(output: string): Promise<void> {
  const source = await readFile(join(ROOT, output), 'utf8');
  const locate = `'use strict'; const ${MODULE_URL} = require('node:url').pathToFileURL(__filename).href;`;
  const { code, warnings } = await transform(source, {
    // The extension keeps Node's meaning of a default import from a CommonJS package.
    sourcefile: `${output}.mjs`,
    format: 'cjs',
    platform: 'node',
    // Jest runs no `import()` without an experimental flag.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': MODULE_URL },
    banner: source.includes('import.meta.url') ? locate : "'use strict';",
  });
  if (warnings[0]) throw new Error(`${output} does not convert to CommonJS: ${warnings[0].text}`);
  const target = join(DIST_COMMONJS, relative(DIST, join(ROOT, output)));
  await mkdir(dirname(target), { recursive: true });
  await writeFile(target, code);
}

/** Converts the ES modules file by file, so that the entries still share their classes and lazy chunks stay lazy. */
export async function buildCommonJs(metafile: Metafile): Promise<void> {
  await Promise.all([...publicOutputs(metafile)].map(convert));
  await writeFile(join(DIST_COMMONJS, 'package.json'), '{ "type": "commonjs" }\n');
}
