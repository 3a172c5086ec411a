// One list of all that needs a person: dead jobs, and messages that could not be ingested.
import { EnsueError } from '../../api/problem.js';
import type { BulkAnswer, DeadLetter, DeadLetterQuery, Page, RetryResult } from '../../api/types.js';
import { LIMITS } from '../../rules/limits.js';
import { deadlineIn } from '../concurrently.js';
import type { Engine } from '../engine.js';
import { deleteMessage, messageView, retryMessage } from '../events/messages.js';
import { moveJob } from '../jobs/move.js';
import { ended, revived } from '../jobs/transitions.js';
import type { IndexEntry } from '../ports.js';
import type { JobRecord } from '../records/job-record.js';
import { beside, headKey, isJobId, isLetterId, jobIdAt, ROWS, token } from '../records/keys.js';
import { decodeCursor, encodeCursor, readEntries, readPage } from '../records/pages.js';
import { DEATH_KEPT_MS, summaryOf } from '../records/placement.js';
import type { LetterRecord } from '../records/records.js';
import { create, read, type Seen } from '../records/table.js';
import { notFound } from '../refusals.js';
import { jobView } from '../views.js';
import { BULK_BUDGET_MS, BULK_STEP, eachOf, inBulk, type BulkWork } from './bulk.js';

const DEAD = { index: 'a', group: 'dead' } as const;

const isOfRule = (entry: IndexEntry, ruleId: string | undefined): boolean =>
  ruleId === undefined || entry.summary?.startsWith(`${token(ruleId)},`) === true;

export function listDeadLetters(engine: Engine, query: DeadLetterQuery): Promise<Page<DeadLetter>> {
  return readPage<DeadLetter>(engine, [{ ranges: [DEAD], descending: true }], query, async (entry) => {
    const seen = isOfRule(entry, query.ruleId) ? await read<JobRecord | LetterRecord>(engine, entry) : undefined;
    if (seen?.record.kind === 'letter') return messageView(engine, seen as Seen<LetterRecord>);
    if (seen?.record.status !== 'dead') return undefined;
    const job = await jobView(engine, seen.record);
    return { ...job, kind: 'job', error: job.lastError!, deadAt: job.finishedAt! };
  });
}

async function findMessage(engine: Engine, id: string): Promise<Seen<LetterRecord>> {
  const seen = await read<LetterRecord>(engine, headKey(id));
  if (!seen) throw notFound('dead letter', id);
  return seen;
}

/** Takes a job out of the dead letters, and leaves its death where the stats will find it. */
async function leaveDead(engine: Engine, id: string, next: (job: JobRecord) => JobRecord): Promise<JobRecord> {
  let diedAt: number | undefined;
  const decide = async (job: JobRecord): Promise<JobRecord | undefined> => {
    // After a conflict, a job that is no longer in the same death has left it, perhaps by our own write.
    if (diedAt !== undefined && (job.status !== 'dead' || job.endedAt !== diedAt)) return undefined;
    if (job.status === 'deleted') throw notFound('dead letter', id);
    if (job.status !== 'dead') throw new EnsueError(409, `The job ${id} is ${job.status}, so it is not a dead letter.`);
    diedAt = job.endedAt;
    const death = {
      at: job.settledAt ?? job.endedAt!,
      summary: summaryOf(job),
      keepUntil: engine.clock.now() + DEATH_KEPT_MS,
    };
    await create(engine, beside(id, ROWS.mark, `.${job.turn}`), { kind: 'death', ...death });
    return next(job);
  };
  const job = isJobId(id) ? await moveJob(engine, id, decide) : undefined;
  if (!job) throw notFound('dead letter', id);
  return job;
}

const retryJob = (engine: Engine, id: string): Promise<JobRecord> =>
  leaveDead(engine, id, (job) => revived(job, engine.clock.now()));

export async function retryDeadLetter(engine: Engine, id: string): Promise<RetryResult> {
  return isLetterId(id)
    ? retryMessage(engine, await findMessage(engine, id))
    : jobView(engine, await retryJob(engine, id));
}

export async function deleteDeadLetter(engine: Engine, id: string): Promise<void> {
  if (isLetterId(id)) return deleteMessage(engine, await findMessage(engine, id));
  const { status } = await leaveDead(engine, id, (job) => ({
    ...ended(job, 'deleted', engine.ids.stamp()),
    payload: typeof job.payload === 'string' ? 'null' : job.payload,
    history: undefined,
    lastError: undefined,
  }));
  if (status !== 'deleted') throw new EnsueError(409, `The job ${id} was retried just now, and is ${status}.`);
}

/** The cursor keeps the time of the first request, so that a job that dies again is not retried for ever. */
async function retryAllOfRule(
  engine: Engine,
  ruleId: string,
  cursor: string | undefined,
  retry: BulkWork,
): Promise<BulkAnswer> {
  const isOutOfTime = deadlineIn(BULK_BUDGET_MS);
  const { mark, after: start } = decodeCursor(cursor) ?? { mark: engine.ids.stamp() + 999 };
  const results: BulkAnswer['results'] = [];
  for (let after = start; ;) {
    const entries = await readEntries(engine, { ranges: [{ ...DEAD, to: mark }], descending: true }, BULK_STEP, after);
    const retried = await eachOf(entries.filter((entry) => isOfRule(entry, ruleId)).map(jobIdAt), retry);
    // The index may show a job that has already left.
    results.push(...retried.filter((result) => !('error' in result) || result.error.status >= 500));
    if (entries.length < BULK_STEP) return { results, cursor: null };
    after = entries.at(-1);
    if (isOutOfTime() || results.length >= LIMITS.page) return { results, cursor: encodeCursor({ mark, after }) };
  }
}

export function retryDeadLetters(
  engine: Engine,
  request: ({ ids: string[] } | { ruleId: string }) & { cursor?: string },
): Promise<BulkAnswer> {
  const retry: BulkWork = async (id) => {
    await (isLetterId(id) ? retryDeadLetter(engine, id) : retryJob(engine, id));
    return isLetterId(id) ? 'ingested' : 'pending';
  };
  return 'ids' in request ? inBulk(request, retry) : retryAllOfRule(engine, request.ruleId, request.cursor, retry);
}
