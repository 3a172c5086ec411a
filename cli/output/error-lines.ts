import { messageOf } from '../../shared/text/quote.js';
import { dim, styled, type Line } from './text.js';

// By name, since an app's errors may come from another copy of the package.
const SELF_EXPLAINING = [
  'UsageError',
  'Failure',
  'EnsueError',
  'ConnectionError',
  'RuleError',
  'SetupError',
  'TimeError',
];

export const stackFrames = (stack: string | undefined): string[] =>
  (stack ?? '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line) && !line.includes('node:internal'))
    .map((line) => line.trim());

/** An error's message, with its stack only when it is a fault in code. */
export function errorLines(error: unknown): Line[] {
  const unexpected = error instanceof Error && !SELF_EXPLAINING.includes(error.name);
  const [first = '', ...rest] = messageOf(error).split('\n');
  return [
    [styled('red', 'error: '), unexpected ? `${error.name}: ${first}` : first],
    ...rest.map((line) => `  ${line}`),
    ...(unexpected ? stackFrames(error.stack).map((frame) => dim(`  ${frame}`)) : []),
  ];
}
