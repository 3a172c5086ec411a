import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { messageOf, quote } from '../../shared/text/quote.js';
import { shellWord } from '../arguments.js';
import { Failure } from '../errors.js';
import { addCommand, hasAbove, isInstalled } from './project.js';
import * as templates from './templates.js';

export interface Language {
  extension: string;
  /** The extension that an import of such a file names. */
  imports: string;
  runner: string;
  packages: string[];
}

export const TYPESCRIPT: Language = {
  extension: 'ts',
  imports: 'js',
  runner: 'npx tsx',
  packages: ['tsx', '@types/node'],
};
// .mjs is a module in any project, whatever its package.json says.
export const JAVASCRIPT: Language = { extension: 'mjs', imports: 'mjs', runner: 'node', packages: [] };

export interface Starter {
  written: string[];
  /** Files that were there already. */
  kept: string[];
}

const APP_FILES = ['rules', 'performers'].flatMap((name) => ['ts', 'js', 'mjs'].map((ending) => `${name}.${ending}`));

const cdkApp = ({ runner, extension }: Language): string => `${runner} stacks.${extension}`;

/** Named after the folder, so that two apps in one account do not replace each other's stacks. */
function stackName(folder: string): string {
  const words = basename(resolve(folder)).match(/[a-z\d]+/gi) ?? [];
  const name = words
    .map((word) => word[0]!.toUpperCase() + word.slice(1))
    .join('')
    .slice(0, 60);
  return name.startsWith('Ensue') ? name : `Ensue${name}`;
}

/** Writes what is missing, and touches nothing that is there. */
export function writeStarter(folder: string, language: Language): Starter {
  const { extension, imports } = language;
  const exists = (name: string): boolean => existsSync(join(folder, name));
  const ownApp = APP_FILES.filter(exists);
  const files = {
    // These three fit only each other, so an app that is begun gets none of them.
    ...(ownApp.length === 0 && {
      [`rules.${extension}`]: templates.rulesFile(),
      [`performers.${extension}`]: templates.performersFile(imports),
      [`rules.test.${extension}`]: templates.testFile(imports),
    }),
    [`stacks.${extension}`]: templates.stacksFile(stackName(folder)),
    'cdk.json': templates.cdkJson(cdkApp(language)),
    ...(language === TYPESCRIPT && !hasAbove(folder, 'tsconfig.json') && { 'tsconfig.json': templates.tsconfigJson() }),
    '.gitignore': templates.gitignore(),
  };
  const kept = [...ownApp, ...Object.keys(files).filter(exists)];
  const missing = Object.entries(files).filter(([name]) => !kept.includes(name));
  try {
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of missing) writeFileSync(join(folder, name), text, { flag: 'wx' });
  } catch (error) {
    throw new Failure(`Cannot write to the folder ${quote(folder)}: ${messageOf(error)}`);
  }
  return { written: missing.map(([name]) => name), kept };
}

/** Commands to run next, each with its purpose. */
export function nextSteps(folder: string, language: Language, { kept }: Starter): [string, string][] {
  const add = addCommand(folder);
  const missing = [...language.packages, 'aws-cdk', 'aws-cdk-lib', 'constructs'].filter(
    (name) => !isInstalled(folder, name),
  );
  const test = `rules.test.${language.extension}`;
  const steps: [string, string, boolean][] = [
    [`cd ${shellWord(folder)}`, '', resolve(folder) !== resolve()],
    ['npm init -y', '', !hasAbove(folder, 'package.json')],
    [`${add} TARBALL_OR_GIT_URL`, 'Ensue itself: it is not on a registry', !isInstalled(folder, 'ensue')],
    [`${add} -D ${missing.join(' ')}`, '', missing.length > 0],
    ['npx ensue dev', 'run the app', true],
    ['npx ensue emit user_signup', 'in another terminal', true],
    [`${language.runner} --test ${test}`, 'run its test', existsSync(join(folder, test))],
    [
      `npx cdk synth${kept.includes('cdk.json') ? ` --app "${cdkApp(language)}"` : ''}`,
      'build its two stacks for AWS',
      true,
    ],
  ];
  return steps.filter(([, , needed]) => needed).map(([command, purpose]) => [command, purpose]);
}
