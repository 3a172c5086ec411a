import type { Command } from 'commander';
import type { DeadLetter } from '../../shared/api/types.js';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import { UsageError } from '../errors.js';
import { relativeTime } from '../output/times.js';
import { inBulk, oneByOne } from '../remote/bulk.js';
import { connect } from '../remote/connect.js';
import { collect, listCommand, printList, type Listing, type ListOptions } from '../remote/lists.js';
import { errorText } from '../views/values.js';

const DEAD_LETTERS: Listing<DeadLetter> = {
  noun: 'dead letter',
  headings: ['id', 'rule', 'what', 'died', 'error'],
  row: (letter, now) => [
    letter.id,
    letter.ruleId ?? '-',
    letter.kind === 'job' ? letter.action : `message from ${letter.source}`,
    relativeTime(letter.deadAt, now),
    errorText(letter.error),
  ],
};

export function addDead(program: Command, context: Context): void {
  const dead = program
    .command('dead')
    .description('list, retry or delete dead letters')
    .addHelpText('after', examples('ensue dead list', 'ensue dead retry --rule receipt', 'ensue dead delete ID'));

  listCommand(dead)
    .description('list the jobs that are out of attempts, and the messages that could not be ingested')
    .option('--rule <id>', 'only those of this rule')
    .action(({ rule, ...options }: ListOptions & { rule?: string }) =>
      printList(context, DEAD_LETTERS, options, (client, page) => client.listDeadLetters({ ...page, ruleId: rule })),
    );

  dead
    .command('retry')
    .description('give dead letters a fresh set of attempts')
    .argument('[ids...]')
    .option('--rule <id>', 'every dead letter of this rule')
    .option('--all', 'every dead letter')
    .addHelpText('after', examples('ensue dead retry ID', 'ensue dead retry --rule receipt'))
    .action(async (ids: string[], { rule, all }: { rule?: string; all?: boolean }) => {
      if ([ids.length, rule, all].filter(Boolean).length !== 1 || rule === '')
        throw new UsageError('Give one of: ids, --rule ID or --all.');
      if (ids.length === 1)
        return oneByOne(
          context,
          ids,
          (client, id) => client.retryDeadLetter(id),
          () => 'Retried 1 dead letter.',
        );
      const client = connect(context);
      if (ids.length === 0) {
        // All are listed before any is retried, so that one which dies again at once is not retried twice.
        const letters = await collect(context, (page) => client.listDeadLetters({ ...page, ruleId: rule }), {
          all: true,
        });
        ids = letters.items.map((letter) => letter.id);
      }
      await inBulk(context, { done: 'Retried', noun: 'dead letter' }, ids, (batch) =>
        client.retryDeadLetters({ ids: batch }),
      );
    });

  dead
    .command('delete')
    .description('delete dead letters for good; jobs that depend on them are skipped')
    .argument('<ids...>')
    .action((ids: string[]) =>
      oneByOne(
        context,
        ids,
        (client, id) => client.deleteDeadLetter(id),
        (id) => `Deleted dead letter ${id}.`,
      ),
    );
}
