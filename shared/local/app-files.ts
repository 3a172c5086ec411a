import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { safeJson } from '../text/quote.js';
import { SetupError } from './setup-error.js';

/** In order of preference: a `.js` beside a `.ts` is its compiled copy. */
const EXTENSIONS = ['.ts', '.js', '.mjs'];

/** Absolute paths. */
export interface AppFiles {
  rules: string;
  performers: string;
}

function findFile(folder: string, name: keyof AppFiles): string {
  const found = EXTENSIONS.map((extension) => join(folder, name + extension)).find((path) => existsSync(path));
  if (found) return found;
  throw new SetupError(
    `There is no ${name}.ts (or .js, .mjs) in ${safeJson(folder)}. ` +
      'An app is a folder with rules.ts and performers.ts: name that folder, or make one with "ensue init".',
  );
}

/** Finds the two files of the app in a folder. */
export function findAppFiles(folder: string): AppFiles {
  const path = resolve(folder);
  if (!existsSync(path)) {
    throw new SetupError(`The app folder ${safeJson(path)} does not exist. Check the path, or run "ensue init".`);
  }
  if (!statSync(path).isDirectory()) {
    throw new SetupError(
      `An app is a folder, and ${safeJson(basename(path))} is a file. Try ${safeJson(dirname(path))}.`,
    );
  }
  return { rules: findFile(path, 'rules'), performers: findFile(path, 'performers') };
}
