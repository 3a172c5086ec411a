import { EnsueError } from '../../shared/api/problem.js';
import type { BulkResult } from '../../shared/api/types.js';
import type { Client } from '../../shared/client/index.js';
import { LIMITS } from '../../shared/rules/limits.js';
import type { Context } from '../context.js';
import { count, formatNumber, styled } from '../output/text.js';
import { connect } from './connect.js';

/** Such as `{ done: 'Cancelled', noun: 'job' }`. */
export interface Wording {
  done: string;
  noun: string;
}

/** Works through ids in batches and says what became of them, also when a request fails half-way. */
export async function inBulk(
  context: Context,
  { done, noun }: Wording,
  ids: string[],
  change: (batch: string[]) => Promise<{ results: BulkResult[] }>,
): Promise<void> {
  const unique = [...new Set(ids)];
  const results: BulkResult[] = [];
  try {
    for (let from = 0; from < unique.length; from += LIMITS.batch) {
      context.err.status(`${formatNumber(from)} of ${count(unique.length, noun)}…`);
      results.push(...(await change(unique.slice(from, from + LIMITS.batch))).results);
    }
  } catch (error) {
    if (results.length > 0)
      context.err.line(`Stopped after ${formatNumber(results.length)} of ${count(unique.length, noun)}.`);
    throw error;
  }
  context.err.clearStatus();
  const refusals = results.filter((result) => 'error' in result);
  if (refusals.length > 0) context.exitCode = 1;
  await context.answer({ results }, () => {
    context.err.lines(refusals.map(({ id, error }) => [styled('red', `${id}: `), error.detail]));
    const part = refusals.length > 0 ? `${formatNumber(results.length - refusals.length)} of ` : '';
    context.out.line(`${done} ${part}${count(results.length, noun)}.`);
  });
}

/** For a route that takes one id: a refusal of one does not stop the others. */
export async function oneByOne<Answer>(
  context: Context,
  ids: string[],
  change: (client: Client, id: string) => Promise<Answer>,
  describe: (id: string, answer: Answer) => string,
): Promise<void> {
  const client = connect(context);
  for (const id of new Set(ids)) {
    try {
      const answer = await change(client, id);
      await context.answer(answer ?? { id }, () => context.out.line(describe(id, answer)));
    } catch (error) {
      if (ids.length === 1 || !(error instanceof EnsueError) || ![404, 409].includes(error.status)) throw error;
      context.err.line(styled('red', `${id}: `), error.detail);
      context.exitCode = 1;
    }
  }
}
