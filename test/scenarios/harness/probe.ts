import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { TelemetryNotice } from '../../../shared/rules/context.js';
import type { Reply, Start } from '../apps/probed.js';

/** One call of a performer. Times are the runtime's. */
export interface Attempt extends Start {
  at: number;
  /** When the probe let it go on. */
  endedAt?: number;
  /** Its `job.signal` was aborted, or its process ended. */
  aborted: boolean;
  /** The performers that were running as it started, itself included. */
  alongside: Attempt[];
}

/** Fields that must be equal, or a predicate. */
export type Match = Partial<Pick<Start, 'id' | 'ruleId' | 'action' | 'attempt'>> | ((start: Start) => boolean);

export interface Hold {
  /** Those that it holds now, oldest first. */
  readonly held: Attempt[];
  /** Lets one go on, by default the oldest. Follow it with `settle`. */
  release(attempt?: Attempt): void;
  /** Lets all go on, and holds no more. */
  end(): void;
}

const matches = (match: Match, start: Start): boolean =>
  typeof match === 'function'
    ? match(start)
    : Object.entries(match).every(([field, value]) => start[field as keyof Start] === value);

/** A loopback server that performers report to, and that tells them what to do: see `apps/probed.ts`. */
export class Probe extends EventEmitter<{ change: [] }> {
  url = '';
  /** What `tell` has sent, with the name that the handler gave itself. */
  notices: (TelemetryNotice & { to: string })[] = [];
  #attempts: Attempt[] = [];
  #scripts: { match: Match; reply: Reply | ((start: Start) => Reply) }[] = [];
  #holds: { match: Match; waiting: Map<Attempt, () => void>; end(): void }[] = [];
  readonly #running = new Set<Attempt>();
  readonly #server = createServer((request, response) => {
    void text(request).then(async (body) => {
      const gone = once(response, 'close');
      response.end(JSON.stringify((await this.#hear(request.url!, JSON.parse(body), gone)) ?? {}));
      this.emit('change');
    });
  });

  constructor(private readonly now: () => number) {
    super();
  }

  /** The attempts that started in this test, oldest first. */
  starts(match: Match = {}): Attempt[] {
    return this.#attempts.filter((attempt) => matches(match, attempt));
  }

  /** The most of these that ran at once. */
  peak(match: Match = {}): number {
    const counts = this.starts(match).map(({ alongside }) => alongside.filter((other) => matches(match, other)).length);
    return Math.max(0, ...counts);
  }

  /** Says what these attempts do. The last script that matches wins; with none, an attempt succeeds. */
  script(match: Match, reply: Reply | ((start: Start) => Reply)): void {
    this.#scripts.unshift({ match, reply });
  }

  /** Keeps these attempts running. Each then does as its script says. */
  hold(match: Match = {}): Hold {
    const waiting = new Map<Attempt, () => void>();
    const release = (attempt = [...waiting.keys()][0]): void => {
      if (!attempt || !waiting.has(attempt)) throw new Error('The probe does not hold that attempt.');
      waiting.get(attempt)!();
      waiting.delete(attempt);
    };
    const end = (): void => {
      this.#holds = this.#holds.filter((hold) => hold.waiting !== waiting);
      [...waiting.keys()].forEach((attempt) => release(attempt));
    };
    this.#holds.push({ match, waiting, end });
    return {
      get held() {
        return [...waiting.keys()];
      },
      release,
      end,
    };
  }

  /** Resolves once what performers and handlers have reported makes this true. */
  async until(condition: () => unknown): Promise<void> {
    while (!condition()) await once(this, 'change');
  }

  isHeld(jobId: string, attempt: number): boolean {
    const held = this.#holds.flatMap(({ waiting }) => [...waiting.keys()]);
    return held.some((start) => start.id === jobId && start.attempt === attempt && !start.aborted);
  }

  /** Says whether there was a hold. */
  releaseAll(): boolean {
    const holds = this.#holds;
    holds.forEach((hold) => hold.end());
    return holds.length > 0;
  }

  forget(): void {
    [this.#attempts, this.#scripts, this.notices] = [[], [], []];
  }

  async listen(): Promise<this> {
    // Else it might close a connection just as a performer takes it up again.
    this.#server.keepAliveTimeout = 0;
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    return this;
  }

  async close(): Promise<void> {
    this.#server.close().closeAllConnections();
    await once(this.#server, 'close');
  }

  async #hear(path: string, body: any, gone: Promise<unknown>): Promise<Reply | void> {
    if (path === '/start') return this.#start(body, gone);
    if (path === '/notice') this.notices.push(body);
    if (path === '/abort') this.#abort(this.starts(body).at(-1));
  }

  async #start(start: Start, gone: Promise<unknown>): Promise<Reply | undefined> {
    const attempt: Attempt = { ...start, at: this.now(), aborted: false, alongside: [] };
    // Hidden, so that a failed assertion does not print every other attempt.
    Object.defineProperty(attempt, 'alongside', { value: [...this.#running.add(attempt)], enumerable: false });
    this.#attempts.push(attempt);
    const hold = this.#holds.find(({ match }) => matches(match, start));
    if (hold) {
      const released = new Promise<void>((resolve) => hold.waiting.set(attempt, resolve));
      this.emit('change');
      await Promise.race([released, gone.then(() => hold.waiting.delete(attempt) && this.#abort(attempt))]);
    }
    this.#running.delete(attempt);
    attempt.endedAt = this.now();
    const { reply } = this.#scripts.find(({ match }) => matches(match, start)) ?? {};
    return typeof reply === 'function' ? reply(start) : reply;
  }

  #abort(attempt: Attempt | undefined): void {
    if (!attempt) return;
    attempt.aborted = true;
    this.#running.delete(attempt);
  }
}
