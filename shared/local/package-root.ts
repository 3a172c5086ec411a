import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function isOwnManifest(path: string): boolean {
  return existsSync(path) && (JSON.parse(readFileSync(path, 'utf8')) as { name?: string }).name === 'ensue';
}

/** The folder of this package, from the source and from the build alike. Undefined inside another's bundle. */
export function packageRoot(): string | undefined {
  if (!import.meta.url) return undefined;
  for (let folder = dirname(fileURLToPath(import.meta.url)); folder !== dirname(folder); folder = dirname(folder)) {
    if (isOwnManifest(join(folder, 'package.json'))) return folder;
  }
  return undefined;
}
