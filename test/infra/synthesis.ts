import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function build(...flags: string[]): void {
  execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts', '--if-stale', ...flags], { cwd: ROOT });
}

const scratch = mkdtempSync(join(tmpdir(), 'ensue infra '));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** A new folder outside the repository, with a space in its path. */
export function folderWith(files: Record<string, string> = {}): string {
  const folder = mkdtempSync(join(scratch, 'folder '));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** An app with one rule, whose options and settings are given as source text. */
export function appWith({ options = '', settings = '', files = {} } = {}): string {
  return folderWith({
    'rules.ts': `import { defineRules, onEvent } from 'ensue';
      export default defineRules({ welcome: onEvent('MARK_OF_RULES', { perform: 'greet', ${options} }) }, { ${settings} });`,
    'performers.ts': `export default { greet: () => 'MARK_OF_PERFORMERS' };`,
    ...files,
  });
}

export interface Resource {
  id: string;
  Type: string;
  Properties: any;
  DependsOn?: string[];
  DeletionPolicy?: string;
}

export function resourcesOf(template: any, type?: string): Resource[] {
  const all = Object.entries<any>(template.Resources).map(([id, resource]) => ({ id, ...resource }));
  return all.filter(({ Type }) => type === undefined || Type === type);
}
