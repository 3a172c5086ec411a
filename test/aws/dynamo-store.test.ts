import type { AddressInfo } from 'node:net';
import { CreateTableCommand, DynamoDBClient, waitUntilTableExists } from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CLIENT_SETTINGS } from '../../shared/aws/client-settings.js';
import { DynamoStore } from '../../shared/aws/dynamo-store.js';
import { partitionOf } from '../../shared/aws/index-keys.js';
import { ATTRIBUTES, INDEXES } from '../../shared/aws/layout.js';
import { describeStoreContract } from '../store-contract.js';

const server = dynalite({ createTableMs: 0 });
let client: DynamoDBClient;
let store: DynamoStore;

const keySchema = (partition: string, sort: string) => [
  { AttributeName: partition, KeyType: 'HASH' as const },
  { AttributeName: sort, KeyType: 'RANGE' as const },
];

beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  // The stand-in shares this process, and is far slower than DynamoDB.
  const requestHandler = { ...CLIENT_SETTINGS.requestHandler, connectionTimeout: 0, requestTimeout: 0 };
  client = new DynamoDBClient({ endpoint, requestHandler });
  const { a, b } = INDEXES;
  const keyNames = [ATTRIBUTES.pk, ATTRIBUTES.sk, a.partition, a.sort, b.partition, b.sort];
  await client.send(
    new CreateTableCommand({
      TableName: 'ensue',
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: keyNames.map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
      KeySchema: keySchema(ATTRIBUTES.pk, ATTRIBUTES.sk),
      GlobalSecondaryIndexes: [
        {
          IndexName: a.name,
          KeySchema: keySchema(a.partition, a.sort),
          Projection: { ProjectionType: 'INCLUDE', NonKeyAttributes: [ATTRIBUTES.summary] },
        },
        { IndexName: b.name, KeySchema: keySchema(b.partition, b.sort), Projection: { ProjectionType: 'KEYS_ONLY' } },
      ],
    }),
  );
  await waitUntilTableExists({ client, maxWaitTime: 30, minDelay: 1 }, { TableName: 'ensue' });
  store = new DynamoStore(client, 'ensue');
});

afterAll(async () => {
  client.destroy();
  await new Promise((resolve) => server.close(resolve));
});

describeStoreContract('The DynamoDB store', () => store);

describe('a group whose first entries all lie in one shard', () => {
  const keys = Array.from({ length: 800 }, (_, n) => ({ pk: `run${n}`, sk: 'job' }));
  const crowded = keys.filter((key) => partitionOf('skewed', key) === 'skewed#3').slice(0, 60);
  const ordered = [...crowded, ...keys.filter((key) => !crowded.includes(key)).slice(0, 20)];

  beforeAll(async () => {
    await Promise.all(
      ordered.map((key, at) => store.put({ ...key, etag: 'e', data: 0, a: { group: 'skewed', at } }, null)),
    );
  });

  it('is still read in order', async () => {
    const entries = await store.entries({ index: 'a', group: 'skewed', limit: 70 });
    expect(entries).toEqual(ordered.slice(0, 70).map((key, at) => ({ ...key, at })));
  });

  it('is still counted whole', async () => {
    expect(await store.count({ index: 'a', group: 'skewed' }, 81)).toBe(80);
    expect(await store.count({ index: 'a', group: 'skewed' }, 75)).toBe(75);
  });
});

it('refuses an item past 400 KB for good, and names the limit', async () => {
  const item = { pk: 'large', sk: '0', etag: 'e1', data: 'x'.repeat(400 * 1024) };
  await expect(store.put(item, null)).rejects.toMatchObject({ status: 413, detail: expect.stringContaining('400 KB') });
});
