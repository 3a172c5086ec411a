import { fork, type ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Account } from '../account.js';
import type { Invocation } from '../types.js';

const RUNTIME = fileURLToPath(new URL('runtime.mjs', import.meta.url));

const PING_MS = 100;
/** A process that uses less processor time than this between two pings only answered them. */
const IDLE_CPU_MICROSECONDS = 3000;
/** How many pings it takes to believe that a process waits for something outside the rig, or spins for ever. */
const PATIENCE = { still: 3, flowing: 20, spinning: 100, loading: 600 };

export interface Result {
  outcome: Exclude<Invocation['outcome'], 'running'>;
  value?: unknown;
  error?: string;
}

export interface Task {
  event: unknown;
  context: object;
  timeoutMs: number;
  /** Someone waits for the answer and cannot move a still clock, so its sleeps take no time. */
  synchronous: boolean;
}

interface Running extends Task {
  skippedMs: number;
  finish(result: Result): void;
}

/** One process of a function. It keeps the rig from being quiet for as long as it works. */
export class Sandbox {
  readonly #account: Account;
  readonly #child: ChildProcess;
  /** Resolves once the process is gone. */
  readonly ended: Promise<void>;
  alive = true;
  #running: Running | undefined;
  #release: (() => void) | undefined;
  #cancelWake: (() => void) | undefined;
  #turn = 0;
  #loaded = false;
  #asleep = false;
  #openCalls = 0;
  #cpu = 0;
  #idlePings = 0;
  #unansweredTicks = 0;

  constructor(account: Account, env: Record<string, string>, onLine: (text: string) => void) {
    this.#account = account;
    const child = fork(RUNTIME, {
      env,
      cwd: env.LAMBDA_TASK_ROOT,
      execArgv: [],
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    this.#child = child;
    for (const input of [child.stdout!, child.stderr!]) createInterface({ input }).on('line', onLine);
    child.on('message', (message) => this.#hear(message));

    const kill = (): void => this.kill();
    process.setMaxListeners(0).on('exit', kill);
    this.ended = new Promise((resolve) => {
      const end = (cause: unknown): void => {
        process.off('exit', kill);
        this.kill({ outcome: 'crash', error: `The process ended: ${cause}` });
        resolve();
      };
      child.on('exit', (code, signal) => end(signal ?? code)).on('error', end);
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  run(task: Task): Promise<Result> {
    const { clock } = this.#account;
    const deadline = clock.now() + task.timeoutMs;
    const cancelTimeout = clock.at(deadline, () => this.#timeOut());
    const pinging = setInterval(() => this.#ping(), PING_MS);
    const tellTime = (): void => this.#send({ type: 'clock' });
    // What it waited for outside the rig may have come since.
    const recheck = (): void => void (this.#asleep || this.#unansweredTicks > PATIENCE.spinning || this.#work());
    clock.on('set', tellTime).on('recheck', recheck);

    return new Promise((resolve) => {
      const finish = (result: Result): void => {
        this.#running = undefined;
        cancelTimeout();
        clearInterval(pinging);
        clock.off('set', tellTime).off('recheck', recheck);
        this.#expectTimer(undefined);
        resolve(result);
        this.#rest();
      };
      this.#running = { ...task, skippedMs: 0, finish };
      this.#rouse({ type: 'invoke', event: task.event, context: task.context, deadline });
    });
  }

  /** The process waits for this work of the rig's, and goes on when it is done. */
  async awaiting<T>(work: () => Promise<T>): Promise<T> {
    this.#openCalls++;
    this.#work();
    try {
      return await work();
    } finally {
      this.#openCalls--;
      this.#idlePings = 0;
    }
  }

  kill(result: Result = { outcome: 'crash', error: 'The process was killed.' }): void {
    this.alive = false;
    this.#child.kill('SIGKILL');
    this.#running?.finish(result);
  }

  #hear(message: any): void {
    if (message.type === 'pong') this.#unansweredTicks = 0;
    const running = this.#running;
    if (!running) return;
    if (message.type === 'loaded') this.#loaded = true;
    if (message.type === 'pong' && !this.#asleep)
      this.#hearPong(message.cpu.user + message.cpu.system, message.nextTimer);
    if (message.type === 'asleep' && message.turn === this.#turn) this.#hearAsleep(running, message.nextTimer);
    if (message.type !== 'done') return;
    const { value, error, unusable } = message;
    if (unusable) this.kill({ outcome: 'error', error });
    else running.finish(error === undefined ? { outcome: 'ok', value } : { outcome: 'error', error });
  }

  #hearAsleep(running: Running, nextTimer: number | undefined): void {
    const { clock } = this.#account;
    if (running.synchronous && clock.reading.since === undefined) {
      const skipped = Math.max(0, (nextTimer ?? Infinity) - clock.now());
      running.skippedMs += skipped;
      return running.skippedMs >= running.timeoutMs ? this.#timeOut() : this.#rouse({ type: 'wake', skipped });
    }
    this.#asleep = true;
    this.#expectTimer(nextTimer);
    this.#rest();
  }

  #hearPong(cpu: number, nextTimer: number | undefined): void {
    const isIdle = this.#openCalls === 0 && cpu - this.#cpu < IDLE_CPU_MICROSECONDS;
    const patience = !this.#loaded ? 'loading' : this.#account.clock.flows ? 'flowing' : 'still';
    this.#cpu = cpu;
    this.#expectTimer(nextTimer);
    if (!isIdle) this.#work();
    else if (++this.#idlePings >= PATIENCE[patience]) this.#rest();
  }

  #ping(): void {
    if (this.#asleep) return;
    if (this.#unansweredTicks++ === 0) this.#send({ type: 'ping' });
    else if (this.#unansweredTicks > PATIENCE[this.#loaded ? 'spinning' : 'loading']) this.#rest();
  }

  #expectTimer(at: number | undefined): void {
    this.#cancelWake?.();
    this.#cancelWake = at === undefined ? undefined : this.#account.clock.at(at, () => this.#rouse({ type: 'wake' }));
  }

  #timeOut(): void {
    this.kill({ outcome: 'timeout', error: 'The function timed out.' });
  }

  #rouse(message: object): void {
    this.#work();
    this.#send({ ...message, turn: ++this.#turn });
  }

  #work(): void {
    if (!this.#running) return;
    this.#asleep = false;
    this.#idlePings = 0;
    this.#release ??= this.#account.activity.hold();
  }

  #rest(): void {
    this.#release?.();
    this.#release = undefined;
  }

  #send(message: object): void {
    // A failure means that the process has ended, which `exit` reports.
    this.#child.send({ ...message, reading: this.#account.clock.reading }, () => undefined);
  }
}
