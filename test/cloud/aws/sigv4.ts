import { createHash, createHmac } from 'node:crypto';
import { REGION } from '../account.js';
import type { HttpRequest } from '../loopback.js';

const AUTHORIZATION = /^AWS4-HMAC-SHA256 Credential=(\w+)\/[^,]+, ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');
const hmac = (key: string | Buffer, data: string): Buffer => createHmac('sha256', key).update(data).digest();
const escape = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** The access key that signed a request to API Gateway, if the signature is right. Its age is not checked. */
export function signerOf(
  request: HttpRequest,
  secretOf: (accessKeyId: string) => string | undefined,
): string | undefined {
  const [, key = '', signedHeaders = '', signature] = AUTHORIZATION.exec(request.headers.authorization ?? '') ?? [];
  const secret = secretOf(key);
  const names = signedHeaders.split(';');
  if (!secret || !names.includes('host')) return undefined;

  const canonical = [
    request.method,
    request.path.split('/').map(escape).join('/'),
    [...new URLSearchParams(request.query)]
      .map((pair) => pair.map(escape).join('='))
      .sort()
      .join('&'),
    names.map((name) => `${name}:${String(request.headers[name]).trim().replace(/ +/g, ' ')}\n`).join(''),
    signedHeaders,
    sha256(request.body),
  ].join('\n');
  const time = String(request.headers['x-amz-date']);
  const scope = [time.slice(0, 8), REGION, 'execute-api', 'aws4_request'];
  const signingKey = scope.reduce<string | Buffer>(hmac, `AWS4${secret}`);
  const expected = hmac(signingKey, ['AWS4-HMAC-SHA256', time, scope.join('/'), sha256(canonical)].join('\n'));
  return expected.toString('hex') === signature ? key : undefined;
}
