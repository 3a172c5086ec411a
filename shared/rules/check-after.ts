import { quote } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import type { App, RuleSpec } from './model.js';
import { Place } from './place.js';

/** Refuses an `after` that names anything but a rule in the code with runs of its own to wait for. */
export function checkAfter(spec: RuleSpec, rules: App['rules']): void {
  const place = Place.ofRule(spec.id).option('after');
  for (const id of spec.after) {
    if (id === spec.id)
      place.fail('a rule cannot wait for itself. To wait for its last run, set "overlap" to "queue".');
    const other = rules.get(id) ?? place.expected('the id of a rule in the code', id, didYouMean(id, rules.keys()));
    if (other.spec.trigger.kind === 'event') {
      place.fail(`${quote(id)} is an event rule, which has no latest run to wait for. Use a sequence, or job.emit.`);
    }
  }
}

export function refuseCycles(rules: App['rules']): void {
  const clear = new Set<string>();
  const visit = (id: string, path: string[]): void => {
    if (clear.has(id)) return;
    if (path.includes(id)) {
      const cycle = [...path.slice(path.indexOf(id)), id].map(quote).join(' after ');
      Place.ofRule(id).option('after').fail(`these rules wait for each other in a cycle: ${cycle}.`);
    }
    for (const next of rules.get(id)!.spec.after) visit(next, [...path, id]);
    clear.add(id);
  };
  for (const id of rules.keys()) visit(id, []);
}
