import type { Command } from 'commander';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import { Failure } from '../errors.js';
import { connect } from '../remote/connect.js';

export function addAdvance(program: Command, context: Context): void {
  program
    .command('advance')
    .summary('move the clock of "ensue dev"')
    .description('Move the clock of "ensue dev" forward, running in order all that falls due.')
    .argument('<duration...>', 'such as 90s, 1h30m or 2 days')
    .option('--as-outage', 'jump first, as if the engine had been down')
    .addHelpText('after', examples('ensue advance 2d', 'ensue advance 6h --as-outage'))
    .action(async (words: string[], { asOutage }: { asOutage?: boolean }) => {
      const client = connect(context);
      if (!(await client.whoami()).movableClock)
        throw new Failure('This engine keeps real time. Only the clock of "ensue dev" can be moved.');
      context.err.status('Running what falls due…');
      const answer = await client.advance(words.join(' '), { asOutage });
      context.err.clearStatus();
      await context.answer(answer, () => context.out.line(`The clock now reads ${answer.now}.`));
    });
}
