import type { RuleSpec, StepSpec } from '../../shared/rules/model.js';
import { quote } from '../../shared/text/quote.js';
import { describeSchedule } from '../../shared/time/describe.js';
import { formatDuration } from '../../shared/time/duration.js';
import { formatWindow } from '../../shared/time/window.js';

const listed = (words: string[], type: 'conjunction' | 'disjunction' = 'conjunction'): string =>
  new Intl.ListFormat('en-GB', { type }).format(words);

function eventTime({ offset, functions }: RuleSpec, type: string): string {
  const event = `${functions.includes('when') ? 'a matching ' : ''}${quote(type)}`;
  const base = functions.includes('at') ? `the time in ${event}` : event;
  if (!offset) return `${functions.includes('at') ? 'At' : 'On'} ${base}`;
  const length = formatDuration(offset);
  return length.startsWith('-') ? `${length.slice(1)} before ${base}` : `${length} after ${base}`;
}

function triggerText(spec: RuleSpec): string {
  const { trigger } = spec;
  if (trigger.kind === 'event') return eventTime(spec, trigger.type);
  if (trigger.kind === 'schedule') return `${describeSchedule(trigger.schedule)} (${spec.timezone})`;
  return trigger.kind === 'once' ? `Once, at ${new Date(trigger.at).toISOString()}` : 'When triggered';
}

/** Steps by how many must go before them: `fetch, then index and archive`. */
function stepsText(steps: StepSpec[]): string {
  const depths: number[] = [];
  const stages: string[][] = [];
  for (const { action, dependsOn } of steps) {
    const depth = Math.max(-1, ...dependsOn.map((position) => depths[position]!)) + 1;
    depths.push(depth);
    (stages[depth] ??= []).push(action);
  }
  return stages.map((actions) => listed(actions)).join(', then ');
}

/** When a rule fires and what it does, in plain English. */
export function summarize(spec: RuleSpec): string {
  const window = spec.window && formatWindow(spec.window);
  const clauses = [
    `${triggerText(spec)}: ${stepsText(spec.steps)}`,
    window && `between ${window.from} and ${window.to}${window.days ? ` on ${listed(window.days)}` : ''}`,
    spec.after.length > 0 && `once ${listed(spec.after.map(quote))} succeeded`,
    spec.cancelOn.length > 0 && `unless ${listed(spec.cancelOn.map(quote), 'disjunction')} comes first`,
  ];
  return `${clauses.filter(Boolean).join(', ')}.`;
}
