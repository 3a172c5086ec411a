import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('compiles the fixtures, and finds an error on each line that expects one', () => {
  const config = ts.getParsedCommandLineOfConfigFile(
    fileURLToPath(new URL('fixtures/tsconfig.json', import.meta.url)),
    undefined,
    {
      ...ts.sys,
      onUnRecoverableConfigFileDiagnostic: () => expect.unreachable('The fixtures have no tsconfig.json.'),
    },
  )!;
  const program = ts.createProgram(config.fileNames, config.options);
  const report = ts.formatDiagnostics(
    [...config.errors, ...ts.getPreEmitDiagnostics(program)],
    ts.createCompilerHost({}),
  );
  expect(config.fileNames.length).toBeGreaterThan(1);
  expect(report).toBe('');
});
