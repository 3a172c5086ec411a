import type { Command } from 'commander';
import type { ScheduleInput } from '../../shared/time/schedule.js';
import { examples, instant, jsonArgument, wholeNumber } from '../arguments.js';
import type { Context } from '../context.js';
import { bold } from '../output/text.js';
import { relativeTime } from '../output/times.js';

interface NextOptions {
  timezone: string;
  count: number;
  from?: string | number;
}

async function printNext(context: Context, schedule: ScheduleInput, options: NextOptions): Promise<void> {
  const [{ nextRuns }, { describeSchedule }, { DateTime }] = await Promise.all([
    import('../../shared/time/occurrences.js'),
    import('../../shared/time/describe.js'),
    import('luxon'),
  ]);
  const next = nextRuns(schedule, options).map((date) => date.toISOString());
  const description = describeSchedule(schedule);
  await context.answer({ next, description }, () => {
    const zone = options.timezone;
    const wallTime = (at: string): string =>
      DateTime.fromISO(at, { zone, locale: 'en-US' }).toFormat('ccc yyyy-MM-dd HH:mm:ss ZZ');
    context.out.line(bold(description));
    if (next.length === 0) return context.out.line('It fires no more.');
    context.out.table(
      [`time in ${zone}`, 'from now'],
      next.map((at) => [wallTime(at), relativeTime(at, Date.now())]),
    );
  });
}

export function addNext(program: Command, context: Context): void {
  program
    .command('next')
    .description('say when a schedule fires; needs no engine')
    .argument('<schedule>', 'cron, a preset, cron(…), rate(…) or { every, unit, at } as JSON')
    .option('--timezone <zone>', 'an IANA name', 'UTC')
    .option('--count <count>', 'how many times to show', wholeNumber(1, 1000), 5)
    .option('--from <instant>', 'look from this time (default: now)', instant)
    .showHelpAfterError("Put a schedule in quotes, so that the shell leaves its stars alone: ensue next '0 9 * * *'")
    .addHelpText(
      'after',
      examples("ensue next '30 2 * * *' --timezone America/New_York", 'ensue next @weekly --count 10'),
    )
    .action((text: string, options: NextOptions) =>
      printNext(
        context,
        text.trimStart().startsWith('{') ? (jsonArgument('schedule', text) as ScheduleInput) : text,
        options,
      ),
    );
}
