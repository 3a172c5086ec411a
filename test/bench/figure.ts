/** One line of the benchmark's report. */
export interface Row {
  label: string;
  value: string;
  target?: { text: string; met: boolean };
}

export type Figure = (options: { rounds: number }) => Promise<Row[]>;

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function percentile(values: number[], rank: number): number {
  return values.toSorted((x, y) => x - y)[Math.ceil((values.length * rank) / 100) - 1]!;
}

export const median = (values: number[]): number => percentile(values, 50);

/** Compares within each round, since the machine's speed drifts between rounds. */
export const medianRatio = (values: number[], baseline: number[]): number =>
  median(values.map((value, round) => value / baseline[round]!));

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

/** The median, with the least and the most. */
export function spread(values: number[], unit: string): string {
  return `${whole(median(values))} ${unit} (${whole(Math.min(...values))} to ${whole(Math.max(...values))})`;
}

/** Runs each trial once a round, in an order that rotates, so that a change in the machine's load favours none. */
export async function alternate<Name extends string, Result>(
  rounds: number,
  trials: Record<Name, () => Promise<Result>>,
): Promise<Record<Name, Result[]>> {
  const names = Object.keys(trials) as Name[];
  const results = Object.fromEntries(names.map((name) => [name, [] as Result[]])) as Record<Name, Result[]>;
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]!;
      results[name].push(await trials[name]());
    }
  }
  return results;
}
