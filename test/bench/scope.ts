// The processes and folders of a trial, which end with it however it ends.
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const LONGEST_ANSWER_MS = 20 * 60_000;

export interface Child {
  /** What it said once it had started. */
  ready: any;
  ask(name: string, input?: unknown): Promise<any>;
}

export class Scope {
  private readonly processes: ChildProcess[] = [];
  private readonly folders: string[] = [];

  static async of<Result>(work: (scope: Scope) => Promise<Result>): Promise<Result> {
    const scope = new Scope();
    const abandon = (): void => {
      scope.kill();
      scope.removeFolders();
    };
    process.once('exit', abandon);
    try {
      return await work(scope);
    } finally {
      await Promise.all(scope.kill().map((child) => once(child, 'exit')));
      scope.removeFolders();
      process.off('exit', abandon);
    }
  }

  folder(): string {
    this.folders.push(mkdtempSync(join(tmpdir(), 'ensue-bench-')));
    return this.folders.at(-1)!;
  }

  own<Process extends ChildProcess>(child: Process): Process {
    this.processes.push(child);
    return child;
  }

  /** Starts a file of `processes/`. */
  async start(name: string, settings: object, env: Record<string, string> = {}): Promise<Child> {
    const file = new URL(`processes/${name}.mjs`, import.meta.url);
    const child = this.own(
      fork(file, [JSON.stringify(settings)], {
        execArgv: [],
        env: { ...process.env, ...env },
        stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      }),
    );
    const failed = once(child, 'exit').then(([code]) => Promise.reject(new Error(`${name} ended with code ${code}.`)));
    const answer = async (): Promise<unknown> => {
      const message = once(child, 'message', { signal: AbortSignal.timeout(LONGEST_ANSWER_MS) });
      return (await Promise.race([message, failed]))[0].answer;
    };
    return { ready: await answer(), ask: (name, input) => (child.send({ name, input }), answer()) };
  }

  /** Gives those that were still running. */
  private kill(): ChildProcess[] {
    return this.processes.toReversed().filter((child) => child.kill('SIGKILL'));
  }

  private removeFolders(): void {
    for (const folder of this.folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
