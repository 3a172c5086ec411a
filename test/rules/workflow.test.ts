import { manual, parallel, sequence, step } from 'ensue';
import { describe, expect, it } from 'vitest';
import { refusal, ruleOf, specOf } from './apps.js';

function graphOf(perform) {
  const { steps } = specOf(manual({ perform }));
  return steps.map(({ name, dependsOn }) => `${name}<${dependsOn.map((index) => steps[index]!.name).join('')}`);
}

const names = (count) => Array.from({ length: count }, (_, index) => `s${index}`);

describe('workflows', () => {
  it('are plain data', () => {
    expect(sequence('a', parallel(step('b', { timeout: '5s' }), step('c')))).toStrictEqual({
      sequence: ['a', { parallel: [{ action: 'b', timeout: '5s' }, { action: 'c' }] }],
    });
  });

  it.each([
    [parallel('a', 'b'), 'a< b<'],
    [sequence('a', 'b', 'c'), 'a< b<a c<b'],
    [sequence('a', parallel('b', 'c'), 'd'), 'a< b<a c<a d<bc'],
    [sequence(parallel('a', 'b'), parallel('c', 'd')), 'a< b< c<ab d<ab'],
    [sequence('a', parallel(sequence('b', 'c'), parallel('d', 'e')), 'f'), 'a< b<a c<b d<a e<a f<cde'],
    [sequence('a', step('a', { name: 'b' }), '__proto__'), 'a< b<a __proto__<b'],
  ])('flatten %j to direct dependencies', (perform, graph) => {
    expect(graphOf(perform).join(' ')).toBe(graph);
  });

  it('merge retry from the step, the rule, the app and the default, in that order', () => {
    const perform = sequence(step('a', { retry: { attempts: 9 }, timeout: '1s' }), 'b');
    const { steps } = specOf(manual({ perform, retry: { attempts: 5, delay: '2s' }, timeout: '2s' }), {
      retry: { attempts: 4, delay: '9s', backoff: 'fixed' },
      timeout: '3s',
    });
    const inherited = { delayMs: 2000, backoff: 'fixed', maxDelayMs: 3_600_000 };
    expect(steps).toMatchObject([
      { timeoutMs: 1000, retry: { attempts: 9, ...inherited } },
      { timeoutMs: 2000, retry: { attempts: 5, ...inherited } },
    ]);
  });

  it('let a long delay raise an inherited maxDelay, but not one beside it', () => {
    const capOf = (retry) => specOf(manual({ perform: 'a', retry })).retry.maxDelayMs;
    expect([capOf({ delay: '2h' }), capOf({ delay: '2h', maxDelay: '1s' })]).toEqual([7_200_000, 1000]);
  });

  it("keep a step's runIf by its name", () => {
    const runIf = () => true;
    const rule = ruleOf(manual({ perform: sequence('a', step('a', { name: 'again', runIf })) }));
    expect(rule.spec.steps.map((each) => each.runIf)).toEqual([undefined, true]);
    expect([...rule.stepRunIf]).toEqual([['again', runIf]]);
  });

  it.each(['b', { action: 'b' }])('refuse %j as the options of a step', (options: any) => {
    expect(refusal(() => step('a', options))).toContain('Step "a": expected options such as');
  });

  it('may have 100 steps', () => {
    expect(graphOf(parallel(...names(100)))).toHaveLength(100);
  });

  it.each([
    [undefined, 'option "perform": expected the name of an action, step(…), sequence(…) or parallel(…)'],
    [() => {}, 'The function belongs in definePerformers.'],
    [['a', 'b'], 'Say whether the list is a sequence or parallel.'],
    ['', 'expected an action of 1 to 256 characters'],
    [sequence('a', parallel()), 'option "perform.sequence[1].parallel": expected a list of at least one step'],
    [sequence('a', parallel('b', 'a')), 'two steps are named "a"'],
    [parallel(...names(101)), 'at most 100 steps'],
    [step('a', { timout: '1s' } as any), 'Rule "r": step "a": unknown option "timout". Did you mean "timeout"?'],
    [step('a', { name: 'b', retry: { attempts: 0 } }), 'Rule "r": step "b": option "retry.attempts"'],
    [{ sequense: ['a'] }, 'Did you mean "sequence"?'],
    [{ sequence: ['a'], parallel: ['b'] }, 'unknown option "perform.parallel"'],
    [names(65).reduce((inner: any) => sequence(inner), 'a'), 'nested more than 64 deep'],
  ])('refuse a bad perform, case %#', (perform, message) => {
    expect(refusal(() => graphOf(perform))).toContain(message);
  });
});
