import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cliFor, closedPortUrl, launch, launchCli, scratch } from './harness.js';

const init = async (...args: string[]) => cliFor(await closedPortUrl())('init', ...args);

test.each([
  ['ts', []],
  ['mjs', ['--js']],
])('the .%s starter is a sound app whose test passes', async (extension, flags) => {
  const folder = join(scratch({ 'package.json': '{"type":"module"}' }), 'my app');
  expect((await init(folder, ...flags)).code).toBe(0);
  expect(readFileSync(join(folder, `stacks.${extension}`), 'utf8')).toMatch(/'EnsueMyAppState'[^]*'EnsueMyAppEngine'/);
  expect(JSON.parse(readFileSync(join(folder, 'cdk.json'), 'utf8')).app).toContain(`stacks.${extension}`);

  const check = launchCli(['check', folder]);
  expect([await check.exited, check.output()]).toEqual([0, expect.stringContaining('No faults in 3 rules')]);
  const itsTest = launch(['--import', 'tsx', '--test', '--test-reporter=tap', join(folder, `rules.test.${extension}`)]);
  expect([await itsTest.exited, itsTest.output()]).toEqual([0, expect.stringContaining('# pass 1')]);
});

test("a CDK project's own files are kept, and the steps allow for them", async () => {
  const own = {
    'cdk.json': '{"app":"mine"}',
    'tsconfig.json': '{}',
    '.gitignore': '*.js',
    'package.json': '{}',
    'pnpm-lock.yaml': '',
  };
  const folder = scratch(own);
  mkdirSync(join(folder, 'node_modules/aws-cdk-lib'), { recursive: true });
  const { out } = await init(folder);
  for (const [name, text] of Object.entries(own)) expect(readFileSync(join(folder, name), 'utf8')).toBe(text);
  expect(out).toContain('npx cdk synth --app "npx tsx stacks.ts"');
  expect(out).toContain('pnpm add -D tsx @types/node aws-cdk constructs\n');
  expect(out).toContain('pnpm add TARBALL_OR_GIT_URL');
});

test('an app that is begun gets no file that would shadow or contradict it', async () => {
  const folder = scratch({ 'rules.js': 'mine' });
  expect((await init(folder, '--json')).json.kept).toEqual(['rules.js']);
  expect(readdirSync(folder).sort()).toEqual(['.gitignore', 'cdk.json', 'rules.js', 'stacks.ts', 'tsconfig.json']);
});

test('a second run writes nothing', async () => {
  const folder = scratch();
  await init(folder);
  expect((await init(folder, '--json')).json.written).toEqual([]);
});

test('a file in place of the folder is refused', async () => {
  const { code, err } = await init(join(scratch({ app: '' }), 'app'));
  expect([code, err]).toEqual([1, expect.stringContaining('Cannot write to the folder')]);
});
