import { defineRules } from 'ensue';
import { createTestEngine } from 'ensue/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BULK_BUDGET_MS } from '../../../shared/engine/operations/bulk.js';

/** No rule uses its action, which `actions` alone declares. */
async function openEngine() {
  const rules = defineRules({}, { actions: { work: {} } });
  const engine = await createTestEngine({ rules, performers: { work() {} } });
  onTestFinished(() => engine.close());
  return engine;
}

/** From here on, a request finds its time used up whenever it looks. */
function runOutOfTime() {
  let now = performance.now();
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => (now += BULK_BUDGET_MS));
  onTestFinished(() => spy.mockRestore());
}

describe('bulk work that outlasts a request', () => {
  it('cancels each job once, in order, over several requests', async () => {
    const engine = await openEngine();
    const ids: string[] = [];
    while (ids.length < 250) ids.push((await engine.createJob({ action: 'work', delay: '1h' })).id);
    runOutOfTime();
    const progress: number[] = [];
    const { results } = await engine.cancelJobs(ids, { onProgress: (done) => progress.push(done) });
    expect(results).toEqual(ids.map((id) => ({ id, status: 'cancelled' })));
    expect(progress).toEqual([100, 200, 250]);
  });

  it('cleans up all that is past retention, over several requests', async () => {
    const engine = await openEngine();
    await engine.emitBatch(Array.from({ length: 1200 }, () => ({ type: 'old' })));
    await engine.advance('2h');
    runOutOfTime();
    const progress: number[] = [];
    const removed = await engine.cleanup({ events: '1h' }, { onProgress: (done) => progress.push(done) });
    expect([removed.events, progress]).toEqual([1200, [500, 1000, 1200]]);
    expect((await engine.listEvents()).items).toEqual([]);
  });
});
