import type { Clock } from './ports.js';

/** Makes the names and stamps of one process. */
export class Ids {
  private readonly process: string;
  private writes = 0;
  private lastStamp = 0;

  constructor(
    private readonly clock: Clock,
    private readonly random: () => number,
  ) {
    this.process = this.randomText(5) + this.randomText(5);
  }

  /** Epoch microseconds that never repeat or go back, so that records of one millisecond keep their order. */
  stamp(): number {
    return (this.lastStamp = Math.max(this.lastStamp + 1, this.clock.now() * 1000));
  }

  /** Unique among all writers. */
  token(): string {
    return this.process + (this.writes++).toString(36);
  }

  /** For an event, an occurrence or a direct job. Such ids sort by time, which keeps SQLite's writes together. */
  runId(kind: 'e' | 'o' | 'd'): string {
    return kind + this.stamp().toString(36).padStart(11, '0') + this.process;
  }

  /** For the plan at that position among an event's. */
  tag(position: number): string {
    return (position % 36 ** 2).toString(36).padStart(2, '0') + this.randomText(6);
  }

  private randomText(length: number): string {
    return Math.floor(this.random() * 36 ** length)
      .toString(36)
      .padStart(length, '0');
  }
}
