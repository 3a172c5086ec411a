import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

/** Whether the folder, or one above it, has that path. */
export function hasAbove(folder: string, path: string): boolean {
  const here = resolve(folder);
  return existsSync(join(here, path)) || (dirname(here) !== here && hasAbove(dirname(here), path));
}

export const isInstalled = (folder: string, name: string): boolean => hasAbove(folder, join('node_modules', name));

/** The command that adds packages, for the package manager whose lockfile is there. */
export function addCommand(folder: string): string {
  if (hasAbove(folder, 'pnpm-lock.yaml')) return 'pnpm add';
  return hasAbove(folder, 'yarn.lock') ? 'yarn add' : 'npm install';
}
