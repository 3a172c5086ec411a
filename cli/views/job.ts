import type { Attempt, Job, WaitingFor } from '../../shared/api/types.js';
import { fields } from '../output/table.js';
import type { Line } from '../output/text.js';
import { formatSpan, fullTime, relativeTime } from '../output/times.js';
import type { Listing } from '../remote/lists.js';
import { errorText, errorWithStack, jsonLines, statusSpan } from './values.js';

const WAITS: Record<WaitingFor, string> = {
  time: 'its time',
  retry: 'a retry',
  dependency: 'a dependency',
  rateLimit: 'the rate limit',
  concurrency: 'a free slot',
  window: 'its window',
  pause: 'a pause to end',
  worker: 'a worker',
};

const waitOf = ({ waitingFor }: Job): string | null => waitingFor && `waits for ${WAITS[waitingFor]}`;

function noteOf(job: Job): string {
  const error = job.status !== 'succeeded' && job.lastError && errorText(job.lastError);
  return [job.waitingFor !== 'time' && waitOf(job), job.reason ?? error].filter(Boolean).join('; ');
}

export const JOBS: Listing<Job> = {
  noun: 'job',
  headings: ['id', 'status', 'rule', 'action', 'when', 'attempts', 'note'],
  row: (job, now) => [
    job.id,
    statusSpan(job.status),
    job.ruleId ?? '-',
    job.action,
    relativeTime(job.finishedAt ?? job.runAt, now),
    `${job.attempts}/${job.maxAttempts}`,
    noteOf(job),
  ],
};

function attemptLine({ startedAt, finishedAt, error }: Attempt): Line {
  const took = formatSpan(Date.parse(finishedAt) - Date.parse(startedAt));
  return `${startedAt}  ${took.padStart(6)}  ${error ? errorText(error) : 'ok'}`;
}

export function jobDetails(job: Job, now: number): Line[] {
  return fields([
    ['Job', job.id],
    ['Status', [[statusSpan(job.status), job.waitingFor ? `, ${waitOf(job)}` : '']]],
    ['Reason', job.reason],
    ['Action', job.step === job.action ? job.action : `${job.action} (step ${job.step})`],
    ['Rule', job.ruleId],
    ['Event', job.eventId],
    ['Depends on', job.dependsOn],
    ['Priority', job.priority !== 0 && String(job.priority)],
    ['Created', fullTime(job.createdAt, now)],
    ['First due', job.scheduledFor !== job.runAt && fullTime(job.scheduledFor, now)],
    ['Due', fullTime(job.runAt, now)],
    ['Finished', job.finishedAt && fullTime(job.finishedAt, now)],
    ['Attempts', [`${job.attempts} of ${job.maxAttempts}`, ...job.history.map(attemptLine)]],
    ['Payload', jsonLines(job.payload)],
    ['Result', job.result !== null && jsonLines(job.result)],
    ['Last error', job.lastError && errorWithStack(job.lastError)],
  ]);
}
