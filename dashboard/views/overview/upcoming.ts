import type { Job, Page } from '../../../shared/api/types.js';
import type { Client } from '../../../shared/client/index.js';
import { plural } from '../../format/numbers.js';
import { lanesOf, waitsForTheClock, type Lane } from './lanes.js';

const JOBS_PER_READ = 100;
const MOST_READS = 3;
const ENOUGH_JOBS = 20;
const MOST_RULES = 50;
const MOST_LANES = 10;

export interface Upcoming {
  lanes: Lane[];
  /** Sentences on what it had no room for. */
  limits: string[];
}

/** Held jobs were due long ago and so come first. This reads on a little when they crowd out those that will start. */
async function readSoonest(client: Client): Promise<Page<Job>> {
  const items: Job[] = [];
  for (let reads = 1, cursor: string | undefined; ; reads++) {
    const page = await client.listJobs({ status: 'pending', limit: JOBS_PER_READ, cursor });
    items.push(...page.items);
    const enough = items.filter(waitsForTheClock).length >= ENOUGH_JOBS;
    if (enough || !page.cursor || reads === MOST_READS) return { items, cursor: page.cursor };
    cursor = page.cursor;
  }
}

export async function readUpcoming(client: Client): Promise<Upcoming> {
  const [jobs, rules] = await Promise.all([readSoonest(client), client.listRules({ limit: MOST_RULES })]);
  const lanes = lanesOf(jobs.items, rules.items);
  const limits = [
    jobs.cursor && `From the ${plural(jobs.items.length, 'soonest job')}.`,
    rules.cursor && `Occurrences of the first ${plural(rules.items.length, 'rule')}.`,
    lanes.length > MOST_LANES && `${plural(lanes.length - MOST_LANES, 'more rule')} not shown.`,
  ];
  return { lanes: lanes.slice(0, MOST_LANES), limits: limits.filter((limit) => typeof limit === 'string') };
}
