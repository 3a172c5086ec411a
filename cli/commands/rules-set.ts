import { InvalidArgumentError, Option, type Command } from 'commander';
import type { RulePatch, RuleState } from '../../shared/api/types.js';
import { examples, wholeNumber } from '../arguments.js';
import type { Context } from '../context.js';
import { UsageError } from '../errors.js';
import { fields } from '../output/table.js';
import { connect } from '../remote/connect.js';
import { adjustableFields } from '../views/rule.js';

const DEFAULT = 'default';
type OrDefault<Value> = Value | typeof DEFAULT;

interface SetOptions {
  state?: OrDefault<RuleState>;
  priority?: OrDefault<number>;
  rateLimit?: OrDefault<number>;
  burst?: number;
  concurrency?: OrDefault<number>;
}

const orDefault =
  (parse: (text: string) => number) =>
  (text: string): OrDefault<number> =>
    text === DEFAULT ? DEFAULT : parse(text);

function rate(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Expected a number of starts a minute, above 0.');
}

function patchOf({ state, priority, rateLimit, burst, concurrency }: SetOptions): RulePatch {
  if (burst !== undefined && typeof rateLimit !== 'number')
    throw new UsageError('--burst goes with --rate-limit NUMBER.');
  if ((state ?? priority ?? rateLimit ?? concurrency) === undefined) {
    throw new UsageError('Nothing to set. Give --state, --priority, --rate-limit or --concurrency.');
  }
  return {
    state: state === DEFAULT ? null : state,
    priority: priority === DEFAULT ? null : priority,
    rateLimit: rateLimit === DEFAULT ? null : rateLimit === undefined ? undefined : { perMinute: rateLimit, burst },
    concurrency: concurrency === DEFAULT ? null : concurrency,
  };
}

export function addRulesSet(rules: Command, context: Context): void {
  rules
    .command('set')
    .summary("override a rule's state, priority or limits")
    .description(
      `Override a rule's state, priority or limits. It survives deploys. The value "${DEFAULT}" returns to the code's.`,
    )
    .argument('<id>')
    .addOption(new Option('--state <state>', 'its state').choices(['active', 'paused', 'disabled', DEFAULT]))
    .option('--priority <number>', 'higher goes first; holds for later jobs', orDefault(wholeNumber()))
    .option('--rate-limit <number>', 'starts a minute', orDefault(rate))
    .option('--burst <number>', 'starts at once, within the rate limit', wholeNumber(1))
    .option('--concurrency <number>', 'jobs running at once', orDefault(wholeNumber(1)))
    .addHelpText(
      'after',
      examples('ensue rules set receipt --rate-limit 60 --burst 5', 'ensue rules set receipt --rate-limit default'),
    )
    .action(async (id: string, options: SetOptions) => {
      const patch = patchOf(options);
      const rule = await connect(context).updateRule(id, patch);
      await context.answer(rule, () => context.out.lines(fields([['Rule', rule.id], ...adjustableFields(rule)])));
    });
}
