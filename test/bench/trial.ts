// One load through one queue: a fresh worker process, and a sender in another.
import { randomUUID } from 'node:crypto';
import { startRedis } from './redis.js';
import { Scope, type Child } from './scope.js';

const concurrency = 50;

export interface Load {
  jobs: number;
  batch: number;
  /** With none, the jobs are due at once. */
  timing?: { leadMs: number; spanMs: number };
}

export const NO_OP_JOBS: Load = { jobs: 20_000, batch: 100 };

export interface Trial {
  /** From the first request until the last job's end is recorded. */
  perSecond: number;
  /** Of the worker's process. */
  cpuMs: number;
  peakBytes: number;
  startUpMs: number;
  lateness: number[];
}

interface Queue {
  worker: Child;
  sender: Child;
  startUpMs: number;
}

interface EnsueOptions {
  /** @default a new one */
  folder?: string;
  /** @default true, as in the client */
  generateKeys?: boolean;
  /** @default 'warn', since BullMQ logs nothing for a job */
  logLevel?: string;
}

export async function startEnsue(scope: Scope, { jobs }: Load, options: EnsueOptions): Promise<Queue> {
  const { folder = scope.folder(), generateKeys = true, logLevel = 'warn' } = options;
  const key = randomUUID();
  const began = performance.now();
  const worker = await scope.start('ensue-worker', { folder, key, jobs, concurrency }, { LOG_LEVEL: logLevel });
  const startUpMs = performance.now() - began;
  return { worker, startUpMs, sender: await scope.start('ensue-sender', { url: worker.ready, key, generateKeys }) };
}

async function startBullmq(scope: Scope, { jobs }: Load, appendfsync: string): Promise<Queue> {
  const connection = await startRedis(scope, appendfsync);
  const began = performance.now();
  const worker = await scope.start('bullmq-worker', { connection, jobs, concurrency });
  const startUpMs = performance.now() - began;
  return { worker, startUpMs, sender: await scope.start('bullmq-sender', { connection }) };
}

async function measure({ worker, sender, startUpMs }: Queue, load: Load): Promise<Trial> {
  const [{ endedAt, ...report }, beganAt] = await Promise.all([worker.ask('finish'), sender.ask('send', load)]);
  const kept = await worker.ask('kept', beganAt);
  if (kept !== load.jobs) throw new Error(`${load.jobs} jobs were sent, but ${kept} are on record as done.`);
  return { ...report, startUpMs, perSecond: (load.jobs * 1000) / (endedAt - beganAt) };
}

export const ensueTrial = (load: Load, options: EnsueOptions = {}): Promise<Trial> =>
  Scope.of(async (scope) => measure(await startEnsue(scope, load, options), load));

export const bullmqTrial = (load: Load, appendfsync = 'everysec'): Promise<Trial> =>
  Scope.of(async (scope) => measure(await startBullmq(scope, load, appendfsync), load));
