import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** A file of the dashboard, as it is served. */
interface Asset {
  /** The value of `Content-Type`. */
  type: string;
  body: string;
}

const pathOf = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [pathOf(entry)],
    bundle: true,
    minify: true,
    write: false,
    format: 'esm',
    platform: 'browser',
    target: ['chrome123', 'firefox121', 'safari17.5'],
    jsx: 'automatic',
    jsxImportSource: 'preact',
  });
  return outputFiles[0]!.text;
}

/** Bundles the page, and gives its files by URL path. */
export async function buildDashboard(): Promise<Record<string, Asset>> {
  const [page, icon, script, styles] = await Promise.all([
    readFile(pathOf('index.html'), 'utf8'),
    readFile(pathOf('icon.svg'), 'utf8'),
    bundle('main.tsx'),
    bundle('styles/index.css'),
  ]);
  return {
    '/': { type: 'text/html; charset=utf-8', body: page },
    '/icon.svg': { type: 'image/svg+xml', body: icon },
    '/app.js': { type: 'text/javascript; charset=utf-8', body: script },
    '/app.css': { type: 'text/css; charset=utf-8', body: styles },
  };
}
