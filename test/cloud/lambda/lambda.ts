import { randomUUID } from 'node:crypto';
import { record, type Account, type Resource } from '../account.js';
import type { Invocation, LogLine } from '../types.js';
import { functionEnvironment, offlineEnvironment } from './environment.js';
import { Sandbox, type Result } from './sandbox.js';

const MOST_PROCESSES = 8;
/** More would only make a burst of requests wait for cold starts. */
const MOST_HTTP_PROCESSES = 4;

/** An invocation, as the gateway sees it. */
export interface Caller {
  function: string;
  invocation: string;
  role: string;
  awaiting<T>(work: () => Promise<T>): Promise<T>;
  sent(messageIds: string[]): void;
  crash(): void;
}

interface Worker {
  sandbox: Sandbox;
  accessKeyId: string;
  functionName: string;
  /** It takes another invocation only if the function is still the same. */
  version: string | undefined;
  caller?: Caller;
}

export const timeoutMsOf = (fn: Resource): number => (fn.properties.Timeout ?? 3) * 1000;
const versionOf = (fn: Resource): string => JSON.stringify([fn.arn, fn.properties]);

/** Runs functions in processes that are started when needed and kept warm. */
export class Lambda {
  readonly #workers = new Set<Worker>();
  readonly #waiting = new Set<() => void>();
  /** By message id: how many invocations in a row led to it. */
  readonly hops = new Map<string, number>();
  /** By the S3 key of an asset: where it lies unpacked. */
  readonly codeFolders = new Map<string, string>();
  #started = 0;
  #closed = false;

  constructor(
    private readonly account: Account,
    private readonly endpoint: () => string,
    private readonly onLog?: (line: LogLine) => void,
  ) {}

  /** How many more invocations the function can start at once. */
  room(fn: Resource, most = MOST_PROCESSES): number {
    return (
      most - [...this.#workers].filter((it) => it.functionName === fn.name && it.caller && it.sandbox.alive).length
    );
  }

  async invoke(fn: Resource, trigger: Invocation['trigger'], event: unknown, hops = 0): Promise<Result> {
    while (this.room(fn, trigger === 'http' ? MOST_HTTP_PROCESSES : MOST_PROCESSES) <= 0) {
      await new Promise<void>((resolve) => this.#waiting.add(resolve));
    }
    if (this.#closed) return { outcome: 'crash', error: 'The rig is closed.' };

    const { clock, cadence, invocations } = this.account;
    const id = randomUUID();
    const worker = this.#warmWorker(fn) ?? this.#startWorker(fn);
    const { sandbox } = worker;
    const invocation: Invocation = {
      id,
      function: fn.name,
      trigger,
      at: clock.now(),
      pid: sandbox.pid,
      outcome: 'running',
    };
    record(invocations, invocation);
    worker.caller = {
      function: fn.name,
      invocation: id,
      role: fn.properties.Role,
      awaiting: (work) => sandbox.awaiting(work),
      sent: (messageIds) => messageIds.forEach((messageId) => this.hops.set(messageId, hops + 1)),
      crash: () => sandbox.kill(),
    };

    const context = {
      awsRequestId: id,
      functionName: fn.physicalName,
      functionVersion: '$LATEST',
      invokedFunctionArn: fn.arn,
      memoryLimitInMB: String(fn.properties.MemorySize ?? 128),
      logGroupName: `/aws/lambda/${fn.physicalName}`,
      logStreamName: worker.accessKeyId,
    };
    const synchronous = trigger === 'http' || trigger === 'deploy';
    const result = await sandbox.run({ event, context, timeoutMs: timeoutMsOf(fn), synchronous });

    worker.caller = undefined;
    Object.assign(invocation, { outcome: result.outcome, error: result.error });
    if (result.outcome !== 'ok') cadence.noteTrouble();
    if (trigger !== 'schedule') cadence.noteWork();
    this.retireOutdated();
    for (const wake of this.#waiting) wake();
    this.#waiting.clear();
    return result;
  }

  callerOf(accessKeyId: string): Caller | undefined {
    return [...this.#workers].find((it) => it.accessKeyId === accessKeyId && it.sandbox.alive)?.caller;
  }

  /** Ends the idle processes of functions that changed or are gone. A busy one finishes first, on its old code. */
  retireOutdated(): void {
    const current = this.#currentVersions();
    for (const { caller, version, sandbox } of this.#workers) if (!caller && !current.has(version)) sandbox.kill();
  }

  retire(functionName: string): void {
    for (const worker of this.#workersOf(functionName)) worker.version = undefined;
    this.retireOutdated();
  }

  kill(functionName: string): void {
    for (const worker of this.#workersOf(functionName)) worker.sandbox.kill();
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const { sandbox } of this.#workers) sandbox.kill();
    await Promise.all([...this.#workers].map((worker) => worker.sandbox.ended));
  }

  #currentVersions(): Set<string | undefined> {
    return new Set(this.account.all('AWS::Lambda::Function').map(versionOf));
  }

  #workersOf(functionName: string): Worker[] {
    const { name } = this.account.named('AWS::Lambda::Function', functionName);
    return [...this.#workers].filter((worker) => worker.functionName === name);
  }

  #warmWorker(fn: Resource): Worker | undefined {
    const version = versionOf(fn);
    return [...this.#workers].find((it) => it.version === version && !it.caller && it.sandbox.alive);
  }

  #startWorker(fn: Resource): Worker {
    const { account } = this;
    const accessKeyId = `RIGPROCESS${++this.#started}`;
    const env = {
      ...functionEnvironment(fn, this.codeFolders.get(fn.properties.Code.S3Key)!),
      ...offlineEnvironment(this.endpoint(), accessKeyId),
    };
    if (account.traps.loads.spring(fn.name)) env._HANDLER = 'broken.handler';
    const sandbox = new Sandbox(account, env, (text) => {
      const line = record(account.logs, { function: fn.name, at: account.clock.now(), text });
      this.onLog?.(line);
    });
    const worker = { sandbox, accessKeyId, functionName: fn.name, version: versionOf(fn) };
    this.#workers.add(worker);
    void sandbox.ended.then(() => this.#workers.delete(worker));
    return worker;
  }
}
