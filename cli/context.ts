import type { Readable } from 'node:stream';
import { UsageError } from './errors.js';
import { errorLines } from './output/error-lines.js';
import { Printer, type OutputStream } from './output/printer.js';

/** The parts of `process` that commands use. */
export interface Surroundings {
  stdin: Readable & { isTTY?: boolean };
  stdout: OutputStream;
  stderr: OutputStream;
  env: NodeJS.ProcessEnv;
}

/** What every command is handed. */
export class Context {
  /** For results. */
  readonly out: Printer;
  /** For errors, progress and hints. */
  readonly err: Printer;
  /** The options that every command takes. */
  options: { url?: string; json?: boolean } = {};
  /** A command that has printed its own bad news sets this to 1. */
  exitCode = 0;

  constructor(readonly surroundings: Surroundings) {
    this.out = new Printer(surroundings.stdout, surroundings.env);
    this.err = new Printer(surroundings.stderr, surroundings.env);
  }

  /** Prints the answer itself under `--json`, and otherwise has it shown for people. */
  async answer(value: unknown, show: () => unknown): Promise<void> {
    if (this.options.json) this.out.json(value, 2);
    else await show();
  }

  fail(error: unknown): void {
    this.err.lines(errorLines(error));
    this.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
