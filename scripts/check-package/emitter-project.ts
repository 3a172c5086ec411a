import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { ROOT } from '../build/paths.js';
import type { Workshop } from './workshop.js';

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

/** The expected errors show that the types were found, and are not `any`. The exports' types must have public names. */
const EMITTER = `import { defineEvent, defineRules, onEvent, sequence } from 'ensue';
import { createClient } from 'ensue/client';
import { createEngine } from 'ensue/local';
import { createTestEngine } from 'ensue/testing';

export const paid = defineEvent<{ amount: number }, 'paid'>('paid');
export const receipt = onEvent(paid, { perform: sequence('charge', 'sendReceipt') });
export const rules = defineRules({ receipt });
const engine = { createEngine, createTestEngine };
export const client = createClient<typeof rules>({
  url: 'http://localhost',
  key: 'key',
  fetch: async () => new Response('{"id":"emitted"}', { status: 202 }),
});
void client.emit('paid', { amount: 5 }).then(({ id }) => console.log(id));

export function mistakes() {
  // @ts-expect-error
  void client.emit('paid', { amount: 'five' });
  // @ts-expect-error
  void engine.createEngine({ rules });
  // @ts-expect-error
  void engine.createTestEngine({ rules });
}
`;

const PAGE = `import { createClient } from 'ensue/client';
globalThis.result = createClient({ url: 'http://localhost', key: 'key' }).emit('paid');
`;

/** A service and a web page that only emit, from the tarball with pnpm, on Node 20.20. */
export async function emitterProject(workshop: Workshop): Promise<void> {
  const project = await workshop.project('emitter', 'node@20.20', 'pnpm@12');
  project.write('package.json', '{ "private": true }');
  project.write('pnpm-workspace.yaml', 'allowBuilds:\n  esbuild: false\n');
  await project.run('pnpm', 'add', workshop.tarball);
  const installed = readdirSync(project.path('node_modules/.pnpm'));
  assert.ok(installed.some((name) => name.startsWith('ensue@')));
  assert.deepEqual(
    installed.filter((name) => /aws|smithy|constructs/.test(name)),
    [],
    'It installs no AWS SDK and no CDK.',
  );

  // The declarations are checked too, as in a project without skipLibCheck.
  await project.run('pnpm', 'add', '@types/node@20', 'esbuild');
  for (const file of ['emit.mts', 'emit.cts']) project.write(file, EMITTER);
  const flags = ['--strict', '--declaration', '--module', 'node16', '--types', 'node'];
  await project.run('node', TSC, ...flags, 'emit.mts', 'emit.cts');
  assert.equal(await project.run('node', 'emit.mjs'), 'emitted\n');
  assert.equal(await project.run('node', '--no-experimental-require-module', 'emit.cjs'), 'emitted\n');

  project.write('page.js', PAGE);
  const bundle = await project.run('pnpm', 'exec', 'esbuild', 'page.js', '--bundle', '--platform=browser');
  const fetch = async (): Promise<Response> => new Response('{"id":"emitted"}', { status: 202 });
  const web = {
    URL,
    URLSearchParams,
    Headers,
    TextEncoder,
    AbortController,
    AbortSignal,
    crypto,
    setTimeout,
    clearTimeout,
  };
  const page = { ...web, fetch, result: undefined as Promise<{ id: string }> | undefined };
  runInNewContext(bundle, page);
  assert.equal((await page.result)?.id, 'emitted', "The page runs with none of Node's globals.");
}
