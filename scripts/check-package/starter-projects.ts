// Empty folders in which a user runs `ensue init`, and then the steps that it prints.
import assert from 'node:assert/strict';
import { checkBundles, checkDev, checkTest, DEPENDENCY, useDependency } from './starter-app.js';
import type { Workshop } from './workshop.js';

const CDK = ['aws-cdk', 'aws-cdk-lib', 'constructs'];

/** ES modules in TypeScript, from the git URL with npm, on Node 20.20, at a path with spaces. */
export async function typeScriptProject(workshop: Workshop): Promise<void> {
  const project = await workshop.project('typescript with spaces', 'node@20.20');
  project.write('package.json', '{ "private": true, "type": "module" }');
  await project.run('npm', 'install', workshop.gitUrl, ...CDK, ...DEPENDENCY, 'tsx', 'typescript', '@types/node');
  await project.run('npx', 'ensue', 'init');
  useDependency(project, 'performers.ts');
  await project.run('npx', 'tsc');
  await checkDev(project, ['npx']);
  await checkTest(project, 'npx', 'tsx', '--test', 'rules.test.ts');
  await project.run('npx', 'cdk', 'synth', '--no-notices', '--quiet');
  await checkBundles(project, 1);
}

/** Plain JavaScript, from the git URL with pnpm, on Node 24. */
export async function javaScriptProject(workshop: Workshop): Promise<void> {
  const project = await workshop.project('javascript', 'node@24', 'pnpm@12');
  project.write('package.json', '{ "private": true }');
  project.write('pnpm-workspace.yaml', `allowBuilds:\n  esbuild: false\n  'ensue@${workshop.gitUrl}': true\n`);
  await project.run('pnpm', 'add', workshop.gitUrl, ...CDK, ...DEPENDENCY);
  assert.ok(!project.has('node_modules/esbuild'), "pnpm keeps Ensue's dependencies out of the project's reach.");
  await project.run('pnpm', 'exec', 'ensue', 'init', '--js');
  useDependency(project, 'performers.mjs');
  await checkDev(project, ['pnpm', 'exec']);
  await checkTest(project, 'node', '--test', 'rules.test.mjs');
  await project.run('pnpm', 'exec', 'cdk', 'synth', '--no-notices', '--quiet');
  await checkBundles(project, 1);
}
