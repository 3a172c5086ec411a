import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ROOT } from '../build/paths.js';
import { fixedNames } from './assembly.js';
import { checkBundles, checkDev, DEPENDENCY, useDependency } from './starter-app.js';
import type { Workshop } from './workshop.js';

const CDK_COMMAND = join(ROOT, 'node_modules/aws-cdk/bin/cdk');

/** As docs/install.md gives it: Jest does not find `rules.ts` by the name `rules.js`. */
const JEST_SETTING = String.raw`moduleNameMapper: { '^(\\..*)\\.js$': '$1' }`;

const JEST_TEST = `import { createTestEngine } from 'ensue/testing';
import performers from '../app/performers';
import rules from '../app/rules';

test('a sign-up is welcomed', async () => {
  const engine = await createTestEngine({ rules, performers });
  const { jobs } = await engine.emit('user_signup');
  await engine.advance('1s');
  expect(await engine.getJob(jobs[0])).toMatchObject({ action: 'sendWelcome', status: 'succeeded' });
  await engine.close();
});
`;

/** CommonJS as `cdk init` makes it, with Jest and two constructs, from the tarball with npm, on Node 24. */
export async function cdkInitProject(workshop: Workshop): Promise<void> {
  const project = await workshop.project('cdk-init', 'node@24');
  await project.run('node', CDK_COMMAND, 'init', 'app', '--language', 'typescript', '--generate-only', '--no-notices');
  assert.doesNotMatch(project.read('package.json'), /"type": "module"/, 'The project is CommonJS.');
  await project.run('npm', 'install', workshop.tarball, ...DEPENDENCY);
  await project.run('npx', 'ensue', 'init', 'app');
  useDependency(project, 'app/performers.ts');
  await checkDev(project, ['npx'], 'app');

  project.replace('jest.config.js', 'roots:', `${JEST_SETTING}, roots:`);
  project.write('test/cdk-init.test.ts', JEST_TEST);
  await project.run('npm', 'test');

  const stack = 'lib/cdk-init-stack.ts';
  const constructs = ['Orders', 'Billing'].map((id) => `new Ensue(this, '${id}', { app: 'app' });`);
  project.write(stack, `import { Ensue } from 'ensue/cdk';\n${project.read(stack)}`);
  project.replace(stack, 'super(scope, id, props);', `super(scope, id, props); ${constructs.join(' ')}`);
  // The project's own app command checks the types first.
  await project.run('npx', 'cdk', 'synth', '--no-notices', '--quiet');
  await checkBundles(project, 2);
  const repeated = fixedNames(project).filter((name, position, names) => names.indexOf(name) !== position);
  assert.deepEqual(repeated, [], 'Two constructs fit in one account.');
}
