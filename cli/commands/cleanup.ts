import { Option, type Command } from 'commander';
import type { CleanupRequest, RetentionName } from '../../shared/api/types.js';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import { count, formatNumber } from '../output/text.js';
import { connect } from '../remote/connect.js';

const records = ({ events, succeeded, failed }: Record<RetentionName, number>): string =>
  `${count(events, 'event')}, ${count(succeeded, 'succeeded job')} and ${formatNumber(failed)} failed, cancelled or skipped`;

export function addCleanup(program: Command, context: Context): void {
  program
    .command('cleanup')
    .summary('remove what is past retention')
    .description('Remove for good what is past retention. Dead letters and unfinished jobs are never removed.')
    .option('--dry-run', 'count it, and remove nothing')
    .option('--events <duration>', "keep events this long, in place of the app's retention")
    .option('--succeeded <duration>', 'the same for jobs that succeeded')
    .option('--failed <duration>', 'the same for failed, cancelled and skipped jobs')
    .addOption(new Option('--only <kind>', 'leave the other kinds alone').choices(['events', 'succeeded', 'failed']))
    .addHelpText('after', examples('ensue cleanup --dry-run', 'ensue cleanup --only succeeded --succeeded 7d'))
    .action(async ({ dryRun, ...request }: CleanupRequest & { dryRun?: boolean }) => {
      const client = connect(context);
      if (dryRun) {
        const found = await client.cleanupStats(request);
        return context.answer(found, () =>
          context.out.line(`Would remove ${found.atLeast ? 'at least ' : ''}${records(found)}.`),
        );
      }
      const removed = await client.cleanup(request, {
        onProgress: (done) => context.err.status(`Removed ${count(done, 'record')}…`),
      });
      context.err.clearStatus();
      await context.answer(removed, () => context.out.line(`Removed ${records(removed)}.`));
    });
}
