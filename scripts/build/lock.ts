import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from './paths.js';

const LOCK = join(ROOT, 'node_modules', '.cache', 'ensue-build.lock');

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

async function holderIsGone(): Promise<boolean> {
  try {
    const pid = Number(await readFile(LOCK, 'utf8'));
    if (pid > 0) process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

async function acquire(): Promise<void> {
  await mkdir(dirname(LOCK), { recursive: true });
  for (;;) {
    try {
      return await writeFile(LOCK, String(process.pid), { flag: 'wx' });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    if (await holderIsGone()) await rm(LOCK, { force: true });
    else await sleep(100);
  }
}

/** Test files run side by side, and each may ask for a build. */
export async function withBuildLock(work: () => Promise<void>): Promise<void> {
  await acquire();
  try {
    await work();
  } finally {
    await rm(LOCK, { force: true });
  }
}
