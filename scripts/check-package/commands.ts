import { spawn, type ChildProcess } from 'node:child_process';

const LONGEST_COMMAND_MS = 15 * 60_000;
const SHOWN_CHARACTERS = 6000;

export interface Place {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export interface Command {
  /** Gives its standard output, or throws with the end of all that it printed. */
  done: Promise<string>;
  /** Gives the first match in its standard output. */
  printed(pattern: RegExp): Promise<string>;
  stop(): void;
}

const running = new Set<ChildProcess>();

/** Each command leads a process group, since npx passes no signal on to what it starts. */
function signal(child: ChildProcess, name: NodeJS.Signals): void {
  try {
    process.kill(-child.pid!, name);
  } catch {
    // It has ended.
  }
}

export function killCommands(): void {
  for (const child of running) signal(child, 'SIGKILL');
}

export function startCommand(place: Place, program: string, args: string[]): Command {
  const child = spawn(program, args, { ...place, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const limit = setTimeout(() => signal(child, 'SIGKILL'), LONGEST_COMMAND_MS);
  running.add(child);
  let [stdout, both, stopped] = ['', '', false];
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text: string) => (both += text));
  const failure = (what: string): Error =>
    new Error(`"${[program, ...args].join(' ')}" ${what}.\n${both.slice(-SHOWN_CHARACTERS)}`);

  const done = new Promise<string>((resolve, reject) => {
    child.on('error', reject).on('close', (code, killedBy) => {
      clearTimeout(limit);
      running.delete(child);
      if (code === 0 || stopped) resolve(stdout);
      else reject(failure(`ended with ${killedBy ?? `exit code ${code}`}`));
    });
  });
  return {
    done,
    printed: (pattern) =>
      new Promise((resolve, reject) => {
        const look = (): void => {
          const match = pattern.exec(stdout);
          if (match) resolve(match[0]);
        };
        child.stdout.on('data', look);
        look();
        done.then(() => reject(failure(`never printed ${pattern}`)), reject);
      }),
    stop() {
      stopped = true;
      signal(child, 'SIGTERM');
    },
  };
}
