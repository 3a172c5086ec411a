import type { Command } from 'commander';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import { count, styled } from '../output/text.js';

export function addCheck(program: Command, context: Context): void {
  program
    .command('check')
    .summary("check an app's rules, and list them in plain words")
    .description("Check an app's rules and performers, and list the rules in plain words. No job is run.")
    .argument('[app]', 'the folder with rules.ts and performers.ts', '.')
    .addHelpText('after', examples('ensue check', 'ensue check path/to/app'))
    .action(async (folder: string) => {
      const [{ loadCheckedApp }, { summarize }] = await Promise.all([
        import('../serve/checked-app.js'),
        import('../../shared/rules/summary.js'),
      ]);
      const { app } = await loadCheckedApp(folder);
      const rules = [...app.rules.values()].map(({ spec }) => ({
        id: spec.id,
        state: spec.state,
        summary: summarize(spec),
      }));
      await context.answer({ rules, actions: [...app.actions.keys()] }, () => {
        const rows = rules.map(({ id, state, summary }) => [
          id,
          state === 'active' ? summary : `(${state}) ${summary}`,
        ]);
        context.out.table(['rule', 'what it does'], rows, 'wrap');
        context.out.line();
        context.out.line(
          styled('green', 'No faults'),
          ` in ${count(rules.length, 'rule')} and ${count(app.actions.size, 'action')}.`,
        );
      });
    });
}
