import { build } from 'esbuild';
import { expect, it } from 'vitest';

const OPTIONS = { entryPoints: ['shared/client/index.ts'], bundle: true, write: false, format: 'esm' } as const;

it('bundles for browsers with no library', async () => {
  const { metafile, outputFiles } = await build({ ...OPTIONS, platform: 'browser', metafile: true, minify: true });
  expect(Object.keys(metafile.inputs).filter((file) => file.includes('node_modules'))).toEqual([]);
  expect(outputFiles[0]!.contents.length).toBeLessThan(16_000);
});

it('reaches the AWS SDK only through the import that signing makes', async () => {
  const { inputs } = (await build({ ...OPTIONS, platform: 'node', packages: 'external', metafile: true })).metafile;
  const loaded = new Set<string>(OPTIONS.entryPoints);
  for (const file of loaded) {
    for (const { path, kind } of inputs[file]?.imports ?? []) if (kind !== 'dynamic-import') loaded.add(path);
  }
  expect([...loaded].filter((file) => !file.startsWith('shared/'))).toEqual([]);
  expect(inputs['shared/client/sign.ts']!.imports.map(({ path }) => path)).toContain('@smithy/signature-v4');
});
