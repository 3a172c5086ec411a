import { expect, it } from 'vitest';
import { currentRequestId } from '../../functions/runtime/log.js';
import { wrap } from '../../functions/runtime/wrap.js';

const context: any = { awsRequestId: 'request-1', getRemainingTimeInMillis: () => 1000 };

function background() {
  const part = {
    done: false,
    idle: () => new Promise<void>((resolve) => setImmediate(() => resolve(void (part.done = true)))),
  };
  return part;
}

it("knows the request's id, and answers only once background work is done", async () => {
  const part = background();
  expect(await wrap([part], async () => currentRequestId())({}, context)).toBe('request-1');
  expect(part.done).toBe(true);
});

it('fails with the same error, also only once background work is done', async () => {
  const part = background();
  await expect(wrap([part], () => Promise.reject(new Error('down')))({}, context)).rejects.toThrow('down');
  expect(part.done).toBe(true);
});
