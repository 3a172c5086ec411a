import type { Job } from '../rules/views.js';
import { durably, engineOf, idle } from './engine.js';
import { explain } from './events/explain.js';
import { findEvent, listEvents } from './events/find.js';
import { replay } from './events/replay.js';
import type { Admin, EngineOptions } from './facets.js';
import { createJob } from './jobs/direct.js';
import { findJob, listJobs } from './jobs/find.js';
import { cancelJob, runNow } from './jobs/steer.js';
import { setPaused } from './limits/pauses.js';
import { inBulk } from './operations/bulk.js';
import { cleanup, cleanupStats } from './operations/cleanup.js';
import { deleteDeadLetter, listDeadLetters, retryDeadLetter, retryDeadLetters } from './operations/dead-letters.js';
import { health } from './operations/health.js';
import { readStats, resetStats } from './operations/stats.js';
import type { JobRecord } from './records/job-record.js';
import { deleteRule, listed, putRule, reloadRules, triggerRule, updateRule } from './rules/manage.js';
import { readRule } from './rules/reading.js';
import { listRules, ruleView } from './rules/view.js';
import { eventView, jobView } from './views.js';

export function openAdmin(options: EngineOptions): Admin {
  const engine = engineOf(options);
  const saved = <Answer>(work: Promise<Answer>): Promise<Answer> => durably(engine, work);
  // A read shows nothing that a crash could take back, but still answers while the disk is full.
  const settled = <Answer>(work: Promise<Answer>): Promise<Answer> => saved(work).catch(() => work);
  const savedJob = async (work: Promise<JobRecord>): Promise<Job> => jobView(engine, await saved(work));

  return {
    now: () => engine.clock.now(),
    idle: () => idle(engine),

    explain: async (body) => ({ outcomes: await explain(engine, body) }),
    listEvents: async (query) => settled(listEvents(engine, query)),
    getEvent: async (id) => eventView(engine, id, (await settled(findEvent(engine, id))).record),
    replayEvent: async (id, { force = false }) => ({ jobs: await saved(replay(engine, id, force)) }),

    createJob: (request) => savedJob(createJob(engine, request)),
    listJobs: async (query) => settled(listJobs(engine, query)),
    getJob: async (id) => jobView(engine, await settled(findJob(engine, id))),
    cancelJob: (id) => savedJob(cancelJob(engine, id)),
    cancelJobs: (request) => saved(inBulk(request, (id) => cancelJob(engine, id).then(() => 'cancelled'))),
    runJob: (id) => savedJob(runNow(engine, id)),

    listDeadLetters: (query) => listDeadLetters(engine, query),
    retryDeadLetter: (id) => saved(retryDeadLetter(engine, id)),
    retryDeadLetters: (request) => saved(retryDeadLetters(engine, request)),
    deleteDeadLetter: (id) => saved(deleteDeadLetter(engine, id)),

    listRules: (query) => listRules(engine, query),
    getRule: async (id) => ruleView(engine, listed(engine, id, await readRule(engine, id, 'fresh'))),
    updateRule: async (id, patch) => ruleView(engine, await saved(updateRule(engine, id, patch))),
    putRule: async (id, definition) => ruleView(engine, await saved(putRule(engine, id, definition))),
    deleteRule: (id) => saved(deleteRule(engine, id)),
    triggerRule: async (id, { payload }) => ({ jobs: await saved(triggerRule(engine, id, payload)) }),
    reloadRules: async () => ({ restored: await saved(reloadRules(engine)) }),
    pause: () => saved(setPaused(engine, true)).then(() => ({ paused: true })),
    resume: () => saved(setPaused(engine, false)).then(() => ({ paused: false })),

    health: () => health(engine),
    stats: (query) => readStats(engine, query),
    resetStats: ({ ruleId }) => saved(resetStats(engine, ruleId)).then(() => readStats(engine, { ruleId })),
    cleanupStats: (request) => cleanupStats(engine, request),
    cleanup: (request) => saved(cleanup(engine, request)),
  };
}
