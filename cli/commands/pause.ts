import type { Command } from 'commander';
import type { Context } from '../context.js';
import { connect } from '../remote/connect.js';

export function addPause(program: Command, context: Context): void {
  program
    .command('pause')
    .summary('hold every job')
    .description(
      'Hold every job and skip every occurrence. Events are still taken. For one rule, use "ensue rules pause".',
    )
    .action(async () => {
      const answer = await connect(context).pause();
      await context.answer(answer, () =>
        context.out.line('Everything is paused: events are taken, and no job starts until "ensue resume".'),
      );
    });

  program
    .command('resume')
    .description('end "ensue pause"; each rule keeps its own state')
    .action(async () => {
      const answer = await connect(context).resume();
      await context.answer(answer, () => context.out.line('Resumed. Rules that were paused one by one stay paused.'));
    });
}
