import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { mockClient } from 'aws-sdk-client-mock';
import { beforeEach, expect, it } from 'vitest';
import { SecretKeys } from '../../shared/aws/secret-keys.js';

const MINUTE = 60_000;
const manager = mockClient(SecretsManagerClient);
let now: number;
let keys: SecretKeys;

const store = (version: string) =>
  manager.on(GetSecretValueCommand).callsFake(({ SecretId }) => ({ SecretString: `${SecretId}-${version}\n` }));
const breakDown = () => manager.on(GetSecretValueCommand).rejects(new Error('down'));

beforeEach(() => {
  now = 0;
  manager.reset();
  store('old');
  keys = new SecretKeys(new SecretsManagerClient({}), { admin: 'a', read: 'r', emit: 'e' }, { now: () => now });
});

it('reads each secret once for many requests', async () => {
  await Promise.all([keys.current(), keys.current()]);
  now += MINUTE;
  expect(await keys.current()).toEqual({ admin: 'a-old', read: 'r-old', emit: 'e-old' });
  expect(manager.calls()).toHaveLength(3);
});

it('picks up a rotation beside a request, which does not wait for it', async () => {
  await keys.current();
  store('new');
  now += 2 * MINUTE;
  expect((await keys.current()).admin).toBe('a-old');
  await keys.idle();
  expect((await keys.current()).admin).toBe('a-new');
});

it('never accepts a key that was replaced five minutes ago', async () => {
  await keys.current();
  store('new');
  now += 5 * MINUTE;
  expect((await keys.current()).admin).toBe('a-new');
});

it('rides out a short outage, fails in a long one, and recovers', async () => {
  await keys.current();
  breakDown();
  now += 3 * MINUTE;
  expect((await keys.current()).admin).toBe('a-old');
  await keys.idle();
  now += 2 * MINUTE;
  await expect(keys.current()).rejects.toMatchObject({ status: 503 });
  store('new');
  expect((await keys.current()).admin).toBe('a-new');
});
