// A rule in plain English. Only the admin function and the command line load this, since it brings cronstrue.
import { describeSchedule } from '../time/describe.js';
import { approximateMs, formatDuration, type Duration } from '../time/duration.js';
import { formatWindow } from '../time/window.js';
import type { RuleSpec, StepSpec } from './model.js';

const negated = ({ months, days, ms }: Duration): Duration => ({ months: -months, days: -days, ms: -ms });

function eventTiming({ offset, functions }: RuleSpec, type: string): string {
  const length = offset ? approximateMs(offset) : 0;
  const event = functions.includes('when') ? `a matching ${type}` : type;
  const anchor = functions.includes('at') ? `the time in ${event}` : event;
  if (!offset || length === 0) return functions.includes('at') ? `At ${anchor}` : `On ${anchor}`;
  return length > 0
    ? `${formatDuration(offset)} after ${anchor}`
    : `${formatDuration(negated(offset))} before ${anchor}`;
}

function timing(spec: RuleSpec): string {
  const { trigger } = spec;
  switch (trigger.kind) {
    case 'event':
      return eventTiming(spec, trigger.type);
    case 'schedule':
      return `${describeSchedule(trigger.schedule)} (${spec.timezone})`;
    case 'once':
      return `Once, at ${new Date(trigger.at).toISOString()}`;
    case 'manual':
      return 'When triggered';
  }
}

/** Steps at the same depth are named together. */
function work(steps: StepSpec[]): string {
  const depths: number[] = [];
  const stages: string[][] = [];
  for (const { name, dependsOn } of steps) {
    const depth = Math.max(-1, ...dependsOn.map((earlier) => depths[earlier]!)) + 1;
    depths.push(depth);
    (stages[depth] ??= []).push(name);
  }
  return stages.map((names) => new Intl.ListFormat('en').format(names)).join(', then ');
}

function conditions({ window, after, onRepeat, cancelOn }: RuleSpec): string[] {
  const hours = window && formatWindow(window);
  return [
    hours && `between ${hours.from} and ${hours.to}${hours.days ? ` on ${hours.days.join(', ')}` : ''}`,
    after.length > 0 && `once ${after.join(' and ')} ${after.length === 1 ? 'has' : 'have'} succeeded`,
    onRepeat === 'replace' && 'starting over on a repeat',
    onRepeat === 'ignore' && 'ignoring repeats',
    cancelOn.length > 0 && `unless ${cancelOn.join(' or ')} comes first`,
  ].filter((condition) => typeof condition === 'string');
}

/** Such as "2d after user_signup: sendWelcome". */
export function summarize(spec: RuleSpec): string {
  return `${timing(spec)}: ${[work(spec.steps), ...conditions(spec)].join(', ')}`;
}
