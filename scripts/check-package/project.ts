import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { startCommand, type Command } from './commands.js';

/** A folder, and a shell in it. */
export class Project {
  constructor(
    readonly folder: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    mkdirSync(folder, { recursive: true });
  }

  start(program: string, ...args: string[]): Command {
    console.log(`[${basename(this.folder)}] ${program} ${args.join(' ')}`);
    return startCommand({ cwd: this.folder, env: this.env }, program, args);
  }

  /** Gives the standard output, and throws if the command fails. */
  run(program: string, ...args: string[]): Promise<string> {
    return this.start(program, ...args).done;
  }

  /** The same shell in another folder, with more variables. */
  movedTo(folder: string, variables: Record<string, string> = {}): Project {
    return new Project(folder, { ...this.env, ...variables });
  }

  path(file: string): string {
    return join(this.folder, file);
  }

  has(file: string): boolean {
    return existsSync(this.path(file));
  }

  read(file: string): string {
    return readFileSync(this.path(file), 'utf8');
  }

  write(file: string, text: string): void {
    mkdirSync(dirname(this.path(file)), { recursive: true });
    writeFileSync(this.path(file), text);
  }

  replace(file: string, old: string, next: string): void {
    const text = this.read(file);
    if (!text.includes(old)) throw new Error(`${file} no longer holds ${JSON.stringify(old)}.`);
    this.write(
      file,
      text.replace(old, () => next),
    );
  }
}
