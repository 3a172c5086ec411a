import { join } from 'node:path';
import type { Command } from 'commander';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import { JAVASCRIPT, nextSteps, TYPESCRIPT, writeStarter } from '../init/starter.js';
import { bold, dim, styled } from '../output/text.js';

export function addInit(program: Command, context: Context): void {
  program
    .command('init')
    .summary('write a starter app, its test and its CDK stacks')
    .description('Write a starter app, its test and its CDK stacks. No file is ever overwritten.')
    .argument('[folder]', 'where to write them', '.')
    .option('--js', 'write JavaScript, not TypeScript')
    .addHelpText('after', examples('ensue init', 'ensue init reminders --js'))
    .action(async (folder: string, { js }: { js?: boolean }) => {
      const language = js ? JAVASCRIPT : TYPESCRIPT;
      const starter = writeStarter(folder, language);
      await context.answer(starter, () => {
        const { out } = context;
        out.lines(starter.written.map((name) => [styled('green', 'wrote '), join(folder, name)]));
        out.lines(
          starter.kept.map((name) => [styled('yellow', 'kept  '), join(folder, name), dim(' (already there)')]),
        );
        out.lines(['', bold('Next:')]);
        for (const [command, purpose] of nextSteps(folder, language, starter)) {
          out.line('  ', ...(purpose ? [command.padEnd(30), dim(`  # ${purpose}`)] : [command]));
        }
        if (starter.kept.includes('.gitignore'))
          out.lines(['', 'Make sure that .gitignore lists .ensue, the local data.']);
      });
    });
}
