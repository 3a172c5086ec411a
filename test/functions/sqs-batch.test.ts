import { expect, it } from 'vitest';
import { takeBatch } from '../../functions/runtime/sqs-batch.js';

async function take(queue: string) {
  const taken: string[] = [];
  const records = ['a', 'bad', 'c'].map((messageId): any => ({ messageId, eventSourceARN: `arn:aws:sqs:::${queue}` }));
  const { batchItemFailures } = await takeBatch(records, async ({ messageId }) => {
    if (messageId === 'bad') throw new Error('down');
    taken.push(messageId);
  });
  return { taken, failed: batchItemFailures.map(({ itemIdentifier }) => itemIdentifier) };
}

it('gives back only the message that failed', async () => {
  expect(await take('orders')).toEqual({ taken: ['a', 'c'], failed: ['bad'] });
});

it('keeps the order of a FIFO queue', async () => {
  expect(await take('orders.fifo')).toEqual({ taken: ['a'], failed: ['bad', 'c'] });
});
