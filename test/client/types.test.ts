import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('types its methods from the rules', () => {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, resolve());
  const program = ts.createProgram(['test/client/typed-usage.ts'], options);
  const faults = program.getSemanticDiagnostics(program.getSourceFile('test/client/typed-usage.ts'));
  expect(faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
