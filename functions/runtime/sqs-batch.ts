import type { SQSBatchResponse, SQSRecord } from 'aws-lambda';
import { logFailure } from './log.js';

type Take = (record: SQSRecord) => Promise<unknown>;

async function isTaken(record: SQSRecord, take: Take): Promise<boolean> {
  try {
    await take(record);
    return true;
  } catch (error) {
    logFailure('A message failed, and will be delivered again', error, { messageId: record.messageId });
    return false;
  }
}

/** To keep a FIFO queue's order, all that follows a failure goes back with it. */
async function takeInOrder(records: SQSRecord[], take: Take): Promise<SQSRecord[]> {
  for (const [position, record] of records.entries()) {
    if (!(await isTaken(record, take))) return records.slice(position);
  }
  return [];
}

async function takeTogether(records: SQSRecord[], take: Take): Promise<SQSRecord[]> {
  const taken = await Promise.all(records.map((record) => isTaken(record, take)));
  return records.filter((_, position) => !taken[position]);
}

/** Takes each record, and tells Lambda which to deliver again. */
export async function takeBatch(records: SQSRecord[], take: Take): Promise<SQSBatchResponse> {
  const isFifo = records[0]?.eventSourceARN.endsWith('.fifo');
  const failed = await (isFifo ? takeInOrder : takeTogether)(records, take);
  return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
}
