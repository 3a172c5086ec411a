import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { DIST, DIST_COMMONJS, PUBLIC_ENTRIES, ROOT } from './paths.js';

const TYPES = join(DIST, 'types');
// TypeScript takes a declaration's module system from the nearest package.json, so each system needs its own copy.
const COMMONJS_TYPES = join(DIST_COMMONJS, 'types');

/** Writes the declarations of the public entries, unless this build has them. `npm run typecheck` checks them. */
export async function buildDeclarations(): Promise<void> {
  if (existsSync(COMMONJS_TYPES)) return;
  const { default: ts } = await import('typescript');
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  const program = ts.createProgram(
    Object.values(PUBLIC_ENTRIES).map((entry) => join(ROOT, entry)),
    {
      ...options,
      noEmit: false,
      noCheck: true,
      declaration: true,
      emitDeclarationOnly: true,
      stripInternal: true,
      rootDir: ROOT,
      outDir: TYPES,
    },
  );
  const problems = program.emit().diagnostics;
  if (problems.length > 0) {
    const host = {
      getCanonicalFileName: (name: string) => name,
      getCurrentDirectory: () => ROOT,
      getNewLine: () => '\n',
    };
    throw new Error(`The declarations do not compile.\n${ts.formatDiagnostics(problems, host)}`);
  }
  await cp(TYPES, COMMONJS_TYPES, { recursive: true });
}
