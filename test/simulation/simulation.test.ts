import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import type { simulate } from './simulate.js';

const SEEDS = 300;
const SEEDS_PER_TEST = 50;
const MOST_SEEDS_TO_FAIL = 1000;

interface Mutation {
  file: string;
  from: string | RegExp;
  to: string;
}

/** Bundled, since that runs several times faster than module by module, and lets a test break the engine's source. */
async function load(mutation?: Mutation): Promise<typeof simulate> {
  let mutated = !mutation;
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('simulate.ts', import.meta.url))],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    write: false,
    plugins: [
      {
        name: 'mutation',
        setup: ({ onLoad }) =>
          onLoad({ filter: /shared.engine/ }, async ({ path }) => {
            if (!mutation || !path.replaceAll('\\', '/').endsWith(mutation.file)) return undefined;
            const source = await readFile(path, 'utf8');
            const contents = source.replace(mutation.from, mutation.to);
            mutated = contents !== source;
            return { contents, loader: 'ts' };
          }),
      },
    ],
  });
  expect(mutated, 'the text to break is in the source').toBe(true);
  const module = { exports: {} as any };
  new Function('module', 'require', outputFiles[0]!.text)(module, createRequire(import.meta.url));
  return module.exports.simulate;
}

describe('the engine under faults', () => {
  const firsts = Array.from({ length: SEEDS / SEEDS_PER_TEST }, (_, index) => index * SEEDS_PER_TEST + 1);

  it.each(firsts)(`keeps every guarantee for ${SEEDS_PER_TEST} seeds from %i`, async (first) => {
    const run = await load();
    for (let seed = first; seed < first + SEEDS_PER_TEST; seed++) {
      expect(await run(seed), `Repeat it with: npm run simulate -- 1 ${seed}`).toEqual([]);
    }
  });
});

describe('the simulation', () => {
  const mutations: (Mutation & { name: string; finds: RegExp })[] = [
    {
      name: "the claim's condition",
      file: 'jobs/run.ts',
      from: 'await write(engine, seen, claimed(',
      to: 'await write(engine, (await readJob(engine, seen.record.id))!, claimed(',
      finds: /twice at once|left the final state/,
    },
    { name: "the sweeper's repair", file: 'upkeep.ts', from: 'options.repair ?', to: 'false ?', finds: /never ended/ },
    {
      name: 'the look at a dependency after writing to it',
      file: 'workflows/dependencies.ts',
      from: 'if (dependency && !hasEndedForGood(dependency)) return;',
      to: 'return;',
      finds: /never ended/,
    },
    {
      name: 'the look at a pause after joining its waiters',
      file: 'limits/pauses.ts',
      from: 'if (pauseOver(rule, control) === pk)',
      to: 'if (true)',
      finds: /never ended/,
    },
    {
      name: 'the second look before a limit closes its queue',
      file: 'limits/serve.ts',
      from: '{ ...limit, waiting: undefined }',
      to: '{ ...limit, waiting: undefined, due: undefined }',
      finds: /never ended/,
    },
    {
      name: "the look at a business key's record",
      file: 'workflows/key-ties.ts',
      from: 'const key = await readKey(engine, job.tie!.pk);',
      to: 'const key = NO_KEY;',
      finds: /key . ran/,
    },
    {
      name: "a slot's bound",
      file: 'limits/grants.ts',
      from: 'if (held >= most) return false;',
      to: '',
      finds: /at once at the/,
    },
  ];

  it.each(mutations)('fails without $name', async (mutation) => {
    const run = await load(mutation);
    let found: string | undefined;
    for (let seed = 1; seed <= MOST_SEEDS_TO_FAIL && !found; seed++) {
      found = (await run(seed)).find((violation) => mutation.finds.test(violation));
    }
    expect(found).toBeDefined();
  });

  it('gives the same history for the same seed', async () => {
    const run = await load(mutations[1]);
    const histories = [await run(7), await run(7)];
    expect(histories[0]).not.toEqual([]);
    expect(histories[1]).toEqual(histories[0]);
  });
});
