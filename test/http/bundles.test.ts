import { build } from 'esbuild';
import { expect, it } from 'vitest';

async function inputsOf(entry) {
  const options = { bundle: true, write: false, metafile: true, platform: 'node', format: 'esm' } as const;
  return Object.keys((await build({ entryPoints: [entry], ...options })).metafile.inputs);
}

it('keeps zod, the time libraries and the admin routes out of the ingest API', async () => {
  const inputs = await inputsOf('shared/http/ingest-api.ts');
  expect(inputs).toContain('shared/http/emit-endpoints.ts');
  expect(inputs.filter((file) => /zod|cronstrue|luxon|http\/routes/.test(file))).toEqual([]);
});

it('keeps the clock route out of the admin API', async () => {
  const inputs = await inputsOf('shared/http/api.ts');
  expect(inputs).toContain('shared/http/routes/table.ts');
  expect(inputs).not.toContain('shared/http/clock-route.ts');
});
