import { cron, defineEvent, definePerformers, defineRules, manual, once, onEvent, sequence } from 'ensue';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { appOf, performersOf } from '../../shared/rules/app.js';
import { appWith, refusal } from './apps.js';

const perform = 'a';
const key = () => 1;
const daily = (after?) => cron('@daily', { perform, after });

describe('defineRules', () => {
  it.each(['__proto__', 'constructor', 'a/b#c "d"\n😀', '...', 'x'.repeat(256)])('takes the id %j', (id) => {
    expect(appWith({ [id]: daily() }).rules.get(id)!.spec.id).toBe(id);
  });

  it('finds a rule that a literal wrote as __proto__', () => {
    expect([...appWith({ b: daily(), __proto__: daily() }).rules.keys()]).toEqual(['b', '__proto__']);
  });

  it.each(['', '.', '..', 'x'.repeat(257), '\ud800'])('refuses the id %j', (id) => {
    expect(refusal(() => appWith({ [id]: daily() }))).toContain('an id');
  });

  it.each([undefined, [daily()], new Map([['a', daily()]]), daily()].map((rules) => [rules]))(
    'refuses %j for its rules',
    (rules) => {
      expect(refusal(() => appWith(rules))).toContain('expected an object of rules by id');
    },
  );

  it('collects schemas from triggers and from cancelOn', () => {
    const [x, y, w] = ['x', 'y', 'w'].map((type) => defineEvent(type, z.object({})));
    const { schemas } = appWith({
      bare: onEvent('x', { perform }),
      first: onEvent(x!, { perform, key, cancelOn: [y!, { event: w!, key }] }),
      second: onEvent(x!, { perform }),
    });
    expect([...schemas.keys()]).toEqual(['x', 'y', 'w']);
    expect(schemas.get('w')).toBe(w!.schema);
  });

  it('refuses two schemas for one event type', () => {
    const rules = {
      first: onEvent(defineEvent('x', z.string()), { perform }),
      second: onEvent('y', { perform, key, cancelOn: defineEvent('x', z.number()) }),
    };
    expect(refusal(() => appWith(rules))).toContain('Rule "second": the event "x" has another schema in rule "first"');
  });

  it('lets rules wait for the same rule by several ways', () => {
    const app = appWith({
      d: manual({ perform, after: ['b', 'c', 'b'] }),
      c: once(0, { perform, after: 'a' }),
      b: daily(['a']),
      a: daily(),
    });
    expect([...app.rules.values()].map(({ spec }) => spec.after)).toEqual([['b', 'c'], ['a'], ['a'], []]);
  });

  it.each([
    [{ a: daily('bakcup'), backup: daily() }, 'but got "bakcup". Did you mean "backup"?'],
    [{ a: daily('b'), b: onEvent('x', { perform }) }, 'Rule "a": option "after": "b" is an event rule'],
    [{ a: daily('a') }, 'cannot wait for itself'],
    [{ a: daily('b'), b: daily('c'), c: daily('d'), d: daily('b') }, 'cycle: "b" after "c" after "d" after "b".'],
  ])('refuses a bad `after`, case %#', (rules, message) => {
    expect(refusal(() => appWith(rules))).toContain(message);
  });
});

describe('performers', () => {
  const rules: any = defineRules({ r: manual({ perform: sequence('send', 'toString') }) }, { actions: { spare: {} } });
  const all = { send() {}, toString() {}, spare() {} };

  it('are missed by name, all at once, and never found on a prototype', () => {
    expect(refusal(() => definePerformers(rules, { sned() {} }))).toBe(
      'No performer for the action "spare", which the "actions" setting names. ' +
        'No performer for the action "send", which rule "r" names. Is "sned" a misspelling of it? ' +
        'No performer for the action "toString", which rule "r" names.',
    );
  });

  it('must be functions', () => {
    expect(refusal(() => definePerformers(rules, { ...all, send: 1 } as any))).toContain('"send": expected a function');
  });

  it('stay for the jobs of a rule that has left the code, and can call each other', () => {
    const performers = definePerformers(rules, {
      ...all,
      send: (payload) => `sent ${payload}`,
      old(payload, job) {
        return this.send!(payload, job);
      },
    });
    expect(performersOf(appOf(rules), performers).get('old')!(7, {} as any)).toBe('sent 7');
  });

  it('say what a file should export when it exports something else', () => {
    expect(refusal(() => appOf({ r: daily() }))).toContain('export default defineRules');
    expect(refusal(() => (definePerformers as any)({ send() {} }))).toContain('takes the rules first');
    expect(refusal(() => performersOf(appOf(rules), undefined))).toContain('export default definePerformers');
  });

  it('are understood by another copy of the package, as are rules', async () => {
    vi.resetModules();
    const other = await import('../../shared/rules/app.js');
    expect(other.appOf).not.toBe(appOf);
    const performers = other.performersOf(other.appOf(rules), definePerformers(rules, all));
    expect([...performers.keys()]).toEqual(['send', 'toString', 'spare']);
  });
});
