// What must work with the app that `ensue init` writes, in any project.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import type { Job, Page } from '../../shared/api/types.js';
import { performerBundles } from './assembly.js';
import type { Project } from './project.js';

/** A CommonJS package that Ensue itself does not use. */
export const DEPENDENCY = ['ms', '@types/ms'];
const GREETING = 'The performers loaded, and ms says 2 days';

/** Has the performers use the dependency and a file of their own as they load. */
export function useDependency(project: Project, performers: string): void {
  const isTypeScript = performers.endsWith('.ts');
  project.write(performers.replace('performers.', 'span.'), 'export const SPAN = 172_800_000;\n');
  project.write(
    performers,
    `import ms from 'ms';
import { SPAN } from './span.${isTypeScript ? 'js' : 'mjs'}';
console.error('The performers loaded, and ms says ' + ms(SPAN, { long: true }));
${project.read(performers)}`,
  );
}

/** `launcher` is the package manager's way to run an installed command. */
export async function checkDev(project: Project, launcher: [string, ...string[]], app = '.'): Promise<void> {
  const dev = project.start(...launcher, 'ensue', 'dev', app, '--port', '0');
  try {
    const url = await dev.printed(/http:\/\/(127\.0\.0\.1|localhost):\d+(?=\s)/);
    const ensue = (...args: string[]): Promise<string> => project.run(...launcher, 'ensue', '--url', url, ...args);
    await ensue('emit', 'user_signup', '{"email":"ada@example.com"}');
    await dev.printed(/Welcome aboard/);
    await ensue('advance', '2 days');
    const { items } = JSON.parse(await ensue('jobs', 'list', '--status', 'succeeded', '--json')) as Page<Job>;
    assert.deepEqual(
      items.filter(({ eventId }) => eventId).map(({ result }) => result),
      ['tips', 'welcome'].map((sent) => ({ sent, to: { email: 'ada@example.com' } })),
    );
    assert.match(await (await fetch(url)).text(), /<script/, 'The dashboard is served.');
  } finally {
    dev.stop();
    await dev.done;
  }
}

/** Runs the starter's test. A file with no test in it would pass too, so its name is looked for. */
export async function checkTest(project: Project, ...command: [string, ...string[]]): Promise<void> {
  assert.match(await project.run(...command), /(ok \d+ -|✔) tips go out two days after a sign-up/);
}

/** Loads each synthesized performer function as Lambda would: alone in a folder, with no packages around it. */
export async function checkBundles(project: Project, expected: number): Promise<void> {
  const bundles = performerBundles(project);
  assert.equal(bundles.length, expected, 'There is a performer function for each construct.');
  for (const { folder, variables } of bundles) {
    const lambda = project.movedTo(`${project.folder} in Lambda`, variables);
    cpSync(folder, lambda.folder, { recursive: true });
    lambda.write('load.mjs', "console.error = console.log; console.log(typeof (await import('./index.mjs')).handler);");
    assert.equal(await lambda.run('node', '--no-warnings', 'load.mjs'), `${GREETING}\nfunction\n`);
  }
}
