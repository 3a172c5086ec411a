import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ROOT } from './paths.js';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;

async function licenceIn(folder: string): Promise<{ name: string; text: string }> {
  const read = (file: string): Promise<string> => readFile(join(ROOT, folder, file), 'utf8');
  const { name, license } = JSON.parse(await read('package.json')) as { name: string; license: string };
  const file = (await readdir(join(ROOT, folder))).find((entry) => /^licen[cs]e/i.test(entry));
  return { name, text: file ? (await read(file)).trim() : `Licence: ${license}` };
}

/** The licences of the packages that these bundled files come from, each text once. */
export async function licencesOf(inputs: string[]): Promise<string> {
  const folders = new Set(inputs.flatMap((input) => PACKAGE_FOLDER.exec(input)?.[0] ?? []));
  const namesByText = new Map<string, string[]>();
  for (const { name, text } of await Promise.all([...folders].sort().map(licenceIn))) {
    namesByText.set(text, [...(namesByText.get(text) ?? []), name]);
  }
  return [...namesByText].map(([text, names]) => `=== ${names.join(', ')} ===\n\n${text}\n`).join('\n');
}
