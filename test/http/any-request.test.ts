import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ROUTES } from '../../shared/http/routes/table.js';
import { served } from './served.js';

const WORDS = ['', 'signup', 'paid', 'greet', 'welcome', 'byHand', '__proto__', 'constructor', '\ud800', '\0', '1.0'];
const TIMES = ['1h', '-1d', '999y', 'forever', '@daily', '0 0 31 2 *', '2026-03-01T00:00:00Z', '9999-12-31T23:59:59Z'];
const text = fc.oneof(fc.constantFrom(...WORDS, ...TIMES), fc.string({ unit: 'binary' }), fc.base64String());
const number = fc.oneof(fc.integer({ min: -2, max: 2000 }), fc.double());
const value = fc.oneof({ arbitrary: text, weight: 5 }, number, fc.array(text), fc.jsonValue({ maxDepth: 2 }));

/** Bodies that pass, to be spoilt a field at a time, so that requests get past the first check. */
const GOOD = {
  emit: { type: 'signup' },
  explain: { type: 'signup' },
  createJob: { action: 'greet' },
  cancelJobs: { ids: [] },
  putRule: { schedule: '@daily', perform: 'greet' },
  previewSchedule: { schedule: '@daily' },
};
const fieldsOf = (schema) =>
  Object.keys(schema?.shape ?? Object.assign({}, ...(schema?.options ?? []).map((o) => o.shape)));
const someOf = (names, values) =>
  names.length === 0 ? fc.constant({}) : fc.dictionary(fc.constantFrom(...names), values, { maxKeys: 2 });

function requestsTo(route, ids) {
  const near = someOf(fieldsOf(route.body), value).map((fields) => JSON.stringify({ ...GOOD[route.name], ...fields }));
  const body = fc.oneof({ arbitrary: near, weight: 8 }, fc.json(), fc.string(), fc.uint8Array());
  const id = fc.oneof(
    fc.constantFrom(...ids, 'welcome', 'byHand', 'digest', '%', '%ff', 'x'.repeat(3000)),
    text.map((id) => encodeURIComponent(id.toWellFormed())),
  );
  return fc.record({
    method: fc.constant(route.method),
    path: fc
      .tuple(id, someOf(fieldsOf(route.query), text))
      .map(([id, query]) => `${route.path.replace('{id}', () => id)}?${new URLSearchParams(query)}`),
    body: route.method === 'GET' ? fc.constant(undefined) : body,
  });
}

it.each(ROUTES.filter((route) => route.body || route.query || route.path.includes('{id}')))(
  '$method $path gives any request an answer or a clear refusal',
  async (route) => {
    const { call, engine } = await served();
    const { id, jobs } = await engine.emit('signup');
    const property = fc.asyncProperty(requestsTo(route, [id, ...jobs]), async ({ method, path, body }) => {
      const reply = await call(method, path, body);
      expect(reply.status, reply.text).toBeLessThan(500);
      expect(reply.body?.results?.filter(({ error }) => error?.status >= 500) ?? []).toEqual([]);
      if (reply.status < 400) return;
      expect(reply.body).toMatchObject({ status: reply.status, detail: expect.stringMatching(/^\P{Cc}{10,700}$/u) });
    });
    await fc.assert(property, { seed: 20_260_302, numRuns: Number(process.env.RUNS ?? 60) });
  },
);
