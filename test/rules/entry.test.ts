import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, it } from 'vitest';

it('brings no library but those for schedules into the bundle of an app', async () => {
  const { metafile } = await build({
    stdin: {
      contents: "export { cron, defineRules, onEvent } from './shared/index.js';",
      resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
    },
    bundle: true,
    platform: 'node',
    format: 'esm',
    write: false,
    metafile: true,
  });
  const bundled = Object.keys(Object.values(metafile.outputs)[0]!.inputs);
  expect(bundled.filter((path) => path.endsWith('compile-rule.ts'))).toHaveLength(1);
  expect(bundled.filter((path) => /node_modules\/(?!cron-parser|cronstrue|luxon)/.test(path))).toEqual([]);
});
