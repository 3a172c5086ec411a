import { createHash, createHmac } from 'node:crypto';
import { createClient } from 'ensue/client';
import { expect, it } from 'vitest';

const credentials = { accessKeyId: 'AKIDEXAMPLE', secretAccessKey: 'secret', sessionToken: 'token' };
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

/** SigV4 worked out from the request alone, as a gateway does. */
function signatureOf({ url, headers, body }, secret) {
  const [, scope, signed] = /Credential=\w+\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization)!;
  const lines = signed!.split(';').map((name) => `${name}:${name === 'host' ? url.host : headers[name]}\n`);
  const canonical = ['POST', url.pathname, '', lines.join(''), signed, sha256(body)].join('\n');
  const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical)].join('\n');
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest();
  return [...scope!.split('/'), toSign].reduce<any>(hmac, `AWS4${secret}`).toString('hex');
}

function signing(options) {
  const sent: any[] = [];
  const fetch = (url, init) => {
    sent.push({ url: new URL(url), ...init });
    return Response.json({ id: 'e', results: [{ id: 'e' }] });
  };
  return { sent, client: createClient({ url: 'http://127.0.0.1:9/prod/', auth: 'iam', fetch, ...options }) };
}

it('signs both emit routes under /iam', async () => {
  const { client, sent } = signing({ credentials, region: 'eu-west-2', key: 'unused' });
  await client.emit('a', 'é🙂');
  await client.emitBatch([{ type: 'a' }]);
  expect(sent.map(({ url }) => url.pathname)).toEqual(['/prod/iam/v1/events', '/prod/iam/v1/events/batch']);
  for (const request of sent) {
    expect(request.headers.authorization).toMatch(/AKIDEXAMPLE\/\d{8}\/eu-west-2\/execute-api\/aws4_request, .*;host;/);
    expect(request.headers.authorization).toContain(`Signature=${signatureOf(request, 'secret')}`);
    expect(request.headers['x-amz-security-token']).toBe('token');
  }
});

it('takes the region from the URL of a gateway', async () => {
  const { client, sent } = signing({ credentials, url: 'https://abc.execute-api.ap-south-1.amazonaws.example' });
  await client.emit('a');
  expect(sent[0].headers.authorization).toContain('/ap-south-1/');
});

it('takes credentials and the region from the environment', async () => {
  const { client, sent } = signing({});
  await client.emit('a');
  expect(sent[0].headers.authorization).toMatch(/Credential=test\/\d{8}\/us-east-1\//);
});

it('uses the key for the other routes, and says so when there is none', async () => {
  const { client, sent } = signing({ credentials, key: 'k' });
  await client.listJobs();
  expect([sent[0].url.pathname, sent[0].headers.authorization]).toEqual(['/prod/v1/jobs', 'Bearer k']);
  await expect(signing({ credentials }).client.listJobs()).rejects.toThrow(/only emit and emitBatch/);
});
