import { transform } from 'esbuild';
import type { Module } from './modules.js';

const MODULE_URL = '__ensueModuleUrl';
const STRICT = "'use strict';";
const LOCATE = `const ${MODULE_URL} = require('node:url').pathToFileURL(__filename).href;`;

/** One file at a time, so that the entries still share their classes and lazy chunks stay lazy. */
export async function toCommonJs({ file, code }: Module): Promise<string> {
  const converted = await transform(code, {
    // The extension keeps Node's meaning of a default import from a CommonJS package.
    sourcefile: `${file}.mjs`,
    format: 'cjs',
    platform: 'node',
    // Jest runs no `import()` without an experimental flag.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': MODULE_URL },
    banner: code.includes('import.meta.url') ? `${STRICT} ${LOCATE}` : STRICT,
  });
  const [warning] = converted.warnings;
  if (warning) throw new Error(`${file} does not convert to CommonJS: ${warning.text}`);
  return converted.code;
}
