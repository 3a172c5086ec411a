// What the entries export, from the built declarations. Comments and the layout of the files play no part.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import { ROOT } from '../../../scripts/build/paths.js';

const printer = ts.createPrinter({ removeComments: true });

/** Other packages' types stay names, so that an upgrade of one changes nothing here. */
function programOf(files: string[]): ts.Program {
  const options = { noLib: true, types: [] };
  const host = ts.createCompilerHost(options, true);
  host.resolveModuleNameLiterals = (names, importer) =>
    names.map(({ text }) => ({
      resolvedModule: text.startsWith('.')
        ? { resolvedFileName: join(dirname(importer), text.replace(/\.js$/, '.d.ts')), extension: ts.Extension.Dts }
        : undefined,
    }));
  return ts.createProgram(files, options, host);
}

function statementOf(declaration: ts.Declaration): ts.Node | undefined {
  const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  return node.parent && ts.isSourceFile(node.parent) ? node : undefined;
}

function textOf(statement: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^export /, '')
    .replace(/^ *(private (?!constructor)|#private).*\n/gm, '')
    .replace(/import\(["']\.[^)]*\)\./g, '');
}

export async function describeDeclarations(): Promise<string> {
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = Object.entries<any>(exports)
    .filter(([, targets]) => targets.import)
    .map(([path, targets]) => ({ name: join('ensue', path), file: join(ROOT, targets.import.types) }));
  const program = programOf(entries.map(({ file }) => file));
  const checker = program.getTypeChecker();
  const reached = new Map<ts.Node, string>();

  function reach(found: ts.Symbol | undefined): void {
    const symbol = found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
    for (const statement of symbol?.declarations?.map(statementOf) ?? []) {
      if (!statement || reached.has(statement)) continue;
      reached.set(statement, symbol!.name);
      reachFrom(statement);
    }
  }
  function reachFrom(node: ts.Node): void {
    if (ts.isIdentifier(node)) reach(checker.getSymbolAtLocation(node));
    node.forEachChild(reachFrom);
  }

  const lists = entries.map(({ name, file }) => {
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
    symbols.forEach(reach);
    return `export { ${symbols.map((symbol) => symbol.name).sort()} } from '${name}';`;
  });
  const declarations = [...reached]
    .sort(([, one], [, other]) => one.localeCompare(other, 'en'))
    .map(([statement]) => textOf(statement));
  const text = [...lists, '// Each export, and each type that one mentions.', ...declarations].join('\n\n');
  return format(text, { ...(await resolveConfig(join(ROOT, 'package.json'))), parser: 'typescript' });
}
