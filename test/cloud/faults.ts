import type { Call, CallEffect, Delivery, Fault, Faults, Firing, Target } from './types.js';

/** The faults that may strike one kind of thing. The first that matches wins. */
class Traps<Subject, Effect> {
  readonly #set = new Set<(subject: Subject) => Effect | undefined>();
  readonly #onHit: () => void;

  constructor(onHit: () => void) {
    this.#onHit = onHit;
  }

  add(effect: Effect, target: Target<Subject> = {}): Fault {
    const { when = () => true, skip = 0, times = Infinity, ...fields } = target;
    let [seen, hits] = [0, 0];
    const trap = (subject: Subject): Effect | undefined => {
      const named = Object.entries(fields).every(([key, value]) => subject[key as keyof Subject] === value);
      if (hits >= times || !named || !when(subject) || seen++ < skip) return undefined;
      hits++;
      return effect;
    };
    this.#set.add(trap);
    return {
      get hits() {
        return hits;
      },
      clear: () => void this.#set.delete(trap),
    };
  }

  spring(subject: Subject): Effect | undefined {
    for (const trap of this.#set) {
      const effect = trap(subject);
      if (effect === undefined) continue;
      this.#onHit();
      return effect;
    }
    return undefined;
  }

  clear(): void {
    this.#set.clear();
  }
}

export interface AllTraps {
  calls: Traps<Call, CallEffect>;
  messages: Traps<Delivery, 'drop' | 'double'>;
  firings: Traps<Firing, 'drop' | 'double'>;
  ticks: Traps<unknown, true>;
  loads: Traps<string, true>;
}

export function createTraps(onHit: () => void): AllTraps {
  return {
    calls: new Traps(onHit),
    messages: new Traps(onHit),
    firings: new Traps(onHit),
    ticks: new Traps(onHit),
    loads: new Traps(onHit),
  };
}

/** `retire` ends a function's warm processes, so that its bundle is loaded again. */
export function faultsOf(traps: AllTraps, retire: (functionName: string) => void): Faults {
  return {
    calls: (effect, target) => traps.calls.add(effect, target),
    messages: (effect, target) => traps.messages.add(effect, target),
    firings: (effect, target) => traps.firings.add(effect, target),
    silenceSweeper: () => traps.ticks.add(true),
    breakBundle(functionName) {
      retire(functionName);
      return traps.loads.add(true, { when: (name) => name === functionName });
    },
    clear: () => Object.values(traps).forEach((kind) => kind.clear()),
  };
}
