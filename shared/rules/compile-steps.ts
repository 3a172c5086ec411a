import { isPlainObject } from '../text/json.js';
import { quote } from '../text/quote.js';
import { LIMITS } from './limits.js';
import type { Performer, RetrySpec, StepSpec } from './model.js';
import type { Place } from './place.js';
import { boundedTimeout, mergeRetry, readRetry, readTimeout } from './read-policies.js';
import { hintFor, nameOf, readFunction, readLater, readOptions } from './readers.js';

/** What the steps of a rule inherit, and must keep within. */
interface Defaults {
  timeoutMs: number;
  retry: RetrySpec;
  maxTimeoutMs: number;
}

interface Steps {
  steps: StepSpec[];
  stepRunIf: Map<string, Performer>;
}

const GROUPS = ['sequence', 'parallel'] as const;
const readAction = nameOf('an action');
const STEP = {
  action: readLater,
  name: nameOf('a name'),
  timeout: readTimeout,
  retry: readRetry,
  runIf: readFunction,
};

function refusePart(part: unknown, place: Place): never {
  const shapes = place.inCode
    ? 'the name of an action, step(…), sequence(…) or parallel(…)'
    : 'the name of an action, { action }, { sequence: […] } or { parallel: […] }';
  if (typeof part === 'function') place.expected(shapes, part, ' The function belongs in definePerformers.');
  if (Array.isArray(part)) place.expected(shapes, part, ' Say whether the list is a sequence or parallel.');
  const [first] = isPlainObject(part) ? Object.keys(part) : [];
  return place.expected(shapes, part, first === undefined ? '' : hintFor(first, ['action', ...GROUPS]));
}

/** Flattens `perform` into steps, each after those that it directly follows. */
export function compileSteps(perform: unknown, defaults: Defaults, rule: Place): Steps {
  const steps: StepSpec[] = [];
  const stepRunIf = new Map<string, Performer>();
  const root = rule.option('perform');

  function addStep(part: Record<string, unknown>, dependsOn: number[], place: Place): number {
    if (steps.length === LIMITS.steps) root.fail(`expected at most ${LIMITS.steps} steps, but got more.`);
    const action = readAction(part.action, place);
    const own = rule.part(`step ${quote(typeof part.name === 'string' ? part.name : action)}`);
    const { name = action, timeout = defaults.timeoutMs, retry, runIf } = readOptions(STEP, part, own);
    if (steps.some((other) => other.name === name)) {
      root.fail(`two steps are named ${quote(name)}. Give one a "name" of its own.`);
    }
    if (runIf) stepRunIf.set(name, runIf);
    steps.push({
      name,
      action,
      dependsOn: [...dependsOn],
      timeoutMs: boundedTimeout(timeout, defaults.maxTimeoutMs, own),
      retry: mergeRetry(defaults.retry, retry),
      ...(runIf && { runIf: true }),
    });
    return steps.length - 1;
  }

  /** Adds a part behind the steps `before`, and gives the steps with which it ends. */
  function addPart(part: unknown, before: number[], place: Place, depth: number): number[] {
    if (typeof part === 'string') return [addStep({ action: part }, before, place)];
    if (!isPlainObject(part)) return refusePart(part, place);
    if ('action' in part) return [addStep(part, before, place)];

    const kind = GROUPS.find((group) => group in part) ?? refusePart(part, place);
    const group = place.option(kind);
    const parts = readOptions({ [kind]: readLater }, part, place)[kind];
    if (!Array.isArray(parts) || parts.length === 0) return group.expected('a list of at least one step', parts);
    if (depth === LIMITS.nesting) root.fail(`its groups are nested more than ${LIMITS.nesting} deep.`);

    let ends = kind === 'sequence' ? before : [];
    for (const [index, inner] of parts.entries()) {
      const added = addPart(inner, kind === 'sequence' ? ends : before, group.item(index), depth + 1);
      ends = kind === 'sequence' ? added : [...ends, ...added];
    }
    return ends;
  }

  addPart(perform, [], root, 0);
  return { steps, stepRunIf };
}
