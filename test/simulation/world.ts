// Virtual time and seeded chance. One thing happens at a time, so a seed always gives the same history.

interface Happening {
  at: number;
  order: number;
  act: () => void;
}

const comesFirst = (a: Happening, b: Happening) => a.at < b.at || (a.at === b.at && a.order < b.order);

export class World {
  now = Date.parse('2027-01-04T10:00:30Z');
  private state: number;
  private order = 0;
  /** Latest first. */
  private readonly agenda: Happening[] = [];

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x9e3779b1);
  }

  /** Mulberry32. */
  random = () => {
    let bits = (this.state = (this.state + 0x6d2b79f5) | 0);
    bits = Math.imul(bits ^ (bits >>> 15), bits | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };

  chance = (probability: number) => this.random() < probability;
  between = (least: number, most: number) => least + Math.floor(this.random() * (most - least + 1));
  pick = <T>(choices: readonly T[]) => choices[this.between(0, choices.length - 1)]!;

  after(ms: number, act: () => void) {
    const happening = { at: this.now + Math.max(0, Math.ceil(ms)), order: this.order++, act };
    let position = this.agenda.length;
    while (position > 0 && comesFirst(this.agenda[position - 1]!, happening)) position--;
    this.agenda.splice(position, 0, happening);
    return () => void (happening.act = () => {});
  }

  sleep = (ms: number) => new Promise<void>((resolve) => this.after(ms, resolve));

  async run(ms: number) {
    const end = this.now + ms;
    for (;;) {
      // A tick that is asked for inside a microtask comes once no microtask is left.
      await new Promise((resolve) => process.nextTick(resolve));
      if ((this.agenda.at(-1)?.at ?? Infinity) > end) break;
      const { at, act } = this.agenda.pop()!;
      this.now = at;
      act();
    }
    this.now = end;
  }
}
