// Imported only when a client signs, so that no other loads the AWS SDK.
import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { SignatureV4 } from '@smithy/signature-v4';
import type { ClientOptions } from './options.js';

type Fields = Record<string, string>;
type Bytes = string | ArrayBuffer | ArrayBufferView;

/** Gives the headers to send. */
export type Signer = (url: URL, request: { method: string; headers: Fields; body?: string }) => Promise<Fields>;

/** Node's SHA-256 in the shape that the signer asks for. It passes only text and byte arrays. */
class Sha256 {
  private readonly hash: Hash | Hmac;

  constructor(secret?: Bytes) {
    this.hash = secret === undefined ? createHash('sha256') : createHmac('sha256', secret as Uint8Array);
  }

  update(data: Bytes): void {
    this.hash.update(data as Uint8Array);
  }

  digest(): Promise<Uint8Array> {
    return Promise.resolve(this.hash.digest());
  }
}

function regionOf({ url, region }: ClientOptions): string {
  const inUrl = /\.execute-api\.([a-z\d-]+)\./.exec(new URL(url).hostname)?.[1];
  const found = region || inUrl || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  if (!found) throw new TypeError('createClient: auth "iam" needs a region. Pass "region" or set AWS_REGION.');
  return found;
}

export function createSigner(options: ClientOptions): Signer {
  const credentials = options.credentials ?? defaultProvider();
  const signature = new SignatureV4({ service: 'execute-api', region: regionOf(options), credentials, sha256: Sha256 });

  return async ({ protocol, hostname, host, pathname: path }, request) => {
    const signed = await signature.sign({
      ...request,
      protocol,
      hostname,
      path,
      headers: { ...request.headers, host },
    });
    // fetch sets the host itself.
    const { host: _, ...headers } = signed.headers;
    return headers;
  };
}
