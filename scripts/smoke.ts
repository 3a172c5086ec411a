// Checks a running copy of examples/shop from the outside: npm run smoke -- URL [--scheduler], with ENSUE_KEY set.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import type { Job } from '../shared/api/types.js';
import { createClient, type Client } from '../shared/client/index.js';
import { messageOf, quote, safeJson } from '../shared/text/quote.js';

const USAGE = `Usage: ENSUE_KEY=<admin key> npm run smoke -- URL [--scheduler]

Checks a running copy of examples/shop: health, an immediate job, a retry and a dead letter.
  --scheduler  also a job 16 minutes away, which on AWS goes through EventBridge Scheduler`;

const POLL_MS = 500;
const PATIENCE_MS = 90_000;
const LATEST_START_MS = 30_000;

function insist(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Error(otherwise);
}

/** Asks until there is an answer: lists on AWS lag a little, and a cold function takes a moment. */
async function eventually<Value>(what: string, look: () => Promise<Value | undefined>): Promise<Value> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const value = await look();
    if (value !== undefined) return value;
  }
  throw new Error(`Waited ${PATIENCE_MS / 1000} s in vain for ${what}.`);
}

/** Places an order, and gives the jobs that one rule made of it. */
async function order(client: Client, ruleId: string, details: object = {}): Promise<[Job, ...Job[]]> {
  const { jobs } = await client.emit('order_placed', { orderId: `smoke-${randomUUID()}`, total: 1, ...details });
  const [first, ...rest] = (await Promise.all(jobs.map((id) => client.getJob(id)))).filter(
    (job) => job.ruleId === ruleId,
  );
  insist(first, `The rule ${quote(ruleId)} made no job. Is this examples/shop, with that rule active?`);
  return [first, ...rest];
}

/** Lets a job's time come: by moving the clock where that is possible, and otherwise by waiting. */
async function reachTimeOf(client: Client, job: Job): Promise<void> {
  const { now, movableClock } = await client.whoami();
  const ms = Date.parse(job.runAt) - Date.parse(now);
  if (ms <= 0) return;
  if (!movableClock && ms > 60_000) console.log(`      waiting ${Math.round(ms / 60_000)} minutes for job ${job.id}`);
  await (movableClock ? client.advance(`${ms}ms`) : sleep(ms));
}

async function ended(client: Client, { id }: Job, status: Job['status']): Promise<Job> {
  const job = await eventually(`job ${id} to end; see "ensue jobs show ${id}"`, async () => {
    const current = await client.getJob(id);
    if (current.waitingFor === 'retry') await reachTimeOf(client, current);
    return ['pending', 'running'].includes(current.status) ? undefined : current;
  });
  insist(
    job.status === status,
    `Job ${id} ended ${job.status}, not ${status}: ${safeJson(job.lastError?.message ?? job.reason)}`,
  );
  return job;
}

const lateness = (job: Job): number => Date.parse(job.history[0]!.startedAt) - Date.parse(job.scheduledFor);

async function health(client: Client): Promise<string> {
  const { components, paused } = await client.health();
  const degraded = Object.entries(components).filter(([, probe]) => probe.status !== 'healthy');
  insist(degraded.length === 0, degraded.map(([name, { detail }]) => `${name}: ${detail}`).join(' '));
  insist(!paused, 'Everything is paused. Run "ensue resume".');
  insist((await client.whoami()).scope === 'admin', 'ENSUE_KEY must be the admin key.');
  return 'every component is healthy';
}

async function immediateJob(client: Client): Promise<string> {
  const [job] = await order(client, 'confirmation');
  return `started ${lateness(await ended(client, job, 'succeeded'))} ms after its event`;
}

async function retry(client: Client): Promise<string> {
  const [charge, ...following] = await order(client, 'payment', { card: 'busy' });
  const { attempts } = await ended(client, charge, 'succeeded');
  insist(attempts === 2, `Job ${charge.id} took ${attempts} attempts, not 2.`);
  for (const job of following) await ended(client, job, 'succeeded');
  return 'failed once, then succeeded, and the steps after it ran';
}

async function deadLetter(client: Client): Promise<string> {
  const [charge, ...following] = await order(client, 'payment', { card: 'declined' });
  await ended(client, charge, 'dead');
  try {
    await eventually(`job ${charge.id} to be listed as a dead letter`, async () => {
      const { items } = await client.listDeadLetters({ ruleId: 'payment' });
      return items.find(({ id }) => id === charge.id);
    });
  } finally {
    await client.deleteDeadLetter(charge.id);
  }
  for (const job of following) await ended(client, job, 'skipped');
  return 'was listed, and is deleted again';
}

async function scheduledJob(client: Client): Promise<string> {
  const [job] = await order(client, 'pickup', { pickup: true });
  await reachTimeOf(client, job);
  const late = lateness(await ended(client, job, 'succeeded'));
  insist(late >= 0, `Job ${job.id} started ${-late} ms early.`);
  insist(
    late <= LATEST_START_MS,
    `Job ${job.id} started ${late} ms late: the sweeper may have woken it, and not Scheduler.`,
  );
  return `started ${late} ms after its time`;
}

function readCommandLine(): { client: Client; scheduler?: boolean } {
  try {
    const { values, positionals } = parseArgs({ allowPositionals: true, options: { scheduler: { type: 'boolean' } } });
    insist(positionals.length === 1, 'Give the URL of the API.');
    return {
      client: createClient({ url: positionals[0]!, key: process.env.ENSUE_KEY?.trim() || undefined }),
      ...values,
    };
  } catch (error) {
    console.error(`${messageOf(error)}\n\n${USAGE}`);
    process.exit(2);
  }
}

const { client, scheduler } = readCommandLine();
const checks = {
  health,
  'immediate job': immediateJob,
  retry,
  'dead letter': deadLetter,
  ...(scheduler && { 'scheduled job': scheduledJob }),
};

for (const [name, check] of Object.entries(checks)) {
  try {
    console.log(`ok    ${name}: ${await check(client)}`);
  } catch (error) {
    console.error(`FAIL  ${name}: ${messageOf(error)}`);
    process.exit(1);
  }
}
console.log(`All ${Object.keys(checks).length} checks passed.`);
