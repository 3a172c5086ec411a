import type { Command } from 'commander';
import type { Health } from '../../shared/api/types.js';
import { LIMITS } from '../../shared/rules/limits.js';
import { examples } from '../arguments.js';
import type { Context } from '../context.js';
import type { Printer } from '../output/printer.js';
import { fields } from '../output/table.js';
import { formatNumber, styled } from '../output/text.js';
import { connect } from '../remote/connect.js';
import { statusSpan } from '../views/values.js';

function printHealth(out: Printer, { status, paused, components, metrics }: Health): void {
  const counted = (amount: number): string =>
    `${formatNumber(amount)}${metrics.atLeast && amount >= LIMITS.count ? '+' : ''}`;
  const jobs = (['pending', 'running', 'overdue', 'failed', 'dead'] as const).map(
    (kind) => `${counted(metrics[`${kind}Jobs`])} ${kind}`,
  );
  const probes = Object.entries(components).map(([name, probe]) => [name, statusSpan(probe.status), probe.detail]);
  out.lines([
    ...fields([
      ['Status', statusSpan(status)],
      ['Paused', paused && styled('yellow', 'everything, until "ensue resume"')],
      ['Jobs', jobs.join(', ')],
      ['Rules', `${counted(metrics.enabledRules)} enabled of ${counted(metrics.totalRules)}`],
    ]),
    '',
  ]);
  out.table(['component', 'status', 'detail'], probes, 'wrap');
}

export function addHealth(program: Command, context: Context): void {
  program
    .command('health')
    .description('probe the engine; exits with 1 when it is degraded')
    .addHelpText('after', examples('ensue health', 'ensue health --json | jq .metrics.deadJobs'))
    .action(async () => {
      const health = await connect(context).health();
      if (health.status !== 'healthy') context.exitCode = 1;
      await context.answer(health, () => printHealth(context.out, health));
    });
}
