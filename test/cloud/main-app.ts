import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { createClient } from '../../shared/client/index.js';
import { synthesize } from './deploy/synthesis.js';
import { startRig, type RigOptions, type RigSource, type Templates } from './rig.js';

export const MAIN_APP = fileURLToPath(new URL('apps/main', import.meta.url));
export const START = Date.parse('2027-03-01T12:00:00Z');
export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

/** The same in every test, so that all share one synthesis. */
export const SOURCES: RigSource[] = [
  { kind: 'bus', name: 'shop', pattern: { source: ['aws.s3'] } },
  { kind: 'topic', name: 'news', type: 'now' },
  { kind: 'queue', name: 'orders', type: 'now', idempotencyKey: 'order.id' },
  { kind: 'queue', name: 'inbox' },
];

// Now, so that no test's time limit has to cover a synthesis.
await synthesize({ app: MAIN_APP, sources: SOURCES });

/** Deploys the app of the rig's own tests, until the test ends. */
export async function deployMainApp(options: Partial<RigOptions> = {}) {
  const rig = await startRig({ app: MAIN_APP, sources: SOURCES, now: START, ...options });
  onTestFinished(() => rig.close());
  const api = createClient({ url: rig.url, key: rig.keys.admin, retryDelayMs: 0, timeoutMs: 0 });
  return {
    rig,
    api,
    /** Gives the id of the event's one job. */
    emit: async (type: string, payload?: unknown) => (await api.emit(type, payload)).jobs[0]!,
    /** Each time that the action `note` ran. */
    runs: (jobId?: string): { id: string; at: number; payload: unknown }[] =>
      rig.logs
        .filter(({ text }) => text.startsWith('ran '))
        .map(({ text }) => JSON.parse(text.slice(4)))
        .filter(({ id }) => id === (jobId ?? id)),
  };
}

/** The properties of each resource of that type whose logical id has `part` in it. */
export function propertiesOf(templates: Templates, type: string, part = ''): any[] {
  const found = Object.values(templates)
    .flatMap((template) => Object.entries(template.Resources))
    .filter(([id, resource]) => resource.Type === type && id.includes(part));
  if (found.length === 0) throw new Error(`No ${type} has "${part}" in its logical id.`);
  return found.map(([, resource]) => resource.Properties);
}
