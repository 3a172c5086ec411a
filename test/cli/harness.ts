import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { run } from '../../cli/program.js';
import { capture } from './capture.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder with these files, removed after the test. */
export function scratch(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'ensue cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export async function stubServer(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(async () => void (await close()));
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}`, port, close };
}

export async function closedPortUrl(): Promise<string> {
  const { url, close } = await stubServer(() => {});
  await close();
  return url;
}

/** Runs command lines in this process, against that URL and no other. */
export function cliFor(url: string, { env = {}, stdin = '' }: { env?: Record<string, string>; stdin?: string } = {}) {
  return async (...args: string[]) => {
    const [stdout, stderr] = [capture(), capture()];
    const code = await run(args, {
      stdin: Readable.from([Buffer.from(stdin)]),
      stdout,
      stderr,
      env: { ENSUE_URL: url, ...env },
    });
    return {
      code,
      out: stdout.text,
      err: stderr.text,
      get json() {
        return JSON.parse(stdout.text);
      },
    };
  };
}

/** Starts Node in a process of its own, which ends with the test. */
export function launch(args: string[], env: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('ENSUE_'));
  const child = spawn(process.execPath, args, {
    cwd: ROOT,
    env: { ...Object.fromEntries(inherited), LOG_LEVEL: 'info', ...env },
  });
  const exited = once(child, 'close').then(([code]) => code as number | null);
  onTestFinished(async () => void (child.kill('SIGKILL'), await exited));
  let [text, seen] = ['', 0];
  let heard = () => {};
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => ((text += chunk), heard()));

  return {
    child,
    exited,
    output: () => text,
    /** The first match after the last one that was awaited. */
    printed: (pattern: RegExp) =>
      new Promise<RegExpExecArray>((resolve, reject) => {
        heard = () => {
          const match = pattern.exec(text.slice(seen));
          if (!match) return;
          seen += match.index + match[0].length;
          heard = () => {};
          resolve(match);
        };
        heard();
        void exited.then(() => reject(new Error(`It ended without printing ${pattern}:\n${text}`)));
      }),
  };
}

let built = false;

/** Starts the built command. */
export function launchCli(args: string[], env?: Record<string, string>) {
  if (!built)
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts', '--if-stale', '--no-types'], { cwd: ROOT });
  built = true;
  return launch(['dist/cli.js', ...args], env);
}

export const LOOPBACK_URL = /http:\/\/127\.0\.0\.1:\d+(?=\D)/;
