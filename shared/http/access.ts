import { createHash, timingSafeEqual } from 'node:crypto';
import { EnsueError } from '../api/problem.js';
import type { Scope } from '../api/types.js';
import { quote } from '../text/quote.js';

/** A key that is missing or empty lets nobody in. */
export type Keys = { readonly [Name in Scope]?: string | undefined };

/**
 * `'dev'` asks for no key, and answers only to a loopback `Host`. A function that gives the keys is called for each
 * request that brings one, so it does its own caching.
 */
export type Access = 'dev' | { keys: Keys | (() => Keys | Promise<Keys>) };

const WIDEST_FIRST: Scope[] = ['admin', 'read', 'emit'];
const LOOPBACK_HOST = /^(([a-z\d-]+\.)*localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const HOW_TO_SEND = 'Send it as "Authorization: Bearer KEY", as "x-api-key: KEY" or as a Basic password.';
const MAY_ONLY = { read: 'use GET, explain and preview', emit: 'use POST /v1/events and POST /v1/events/batch' };

const hostOf = (request: Request): string => request.headers.get('host') ?? new URL(request.url).host;

function isOwnOrigin(origin: string, request: Request): boolean {
  try {
    const { protocol, host } = new URL(origin);
    // Behind a proxy that ends TLS, an https page reaches us over http. The reverse is never our own page.
    const schemeFits = protocol === 'https:' || (protocol === 'http:' && request.url.startsWith('http:'));
    return schemeFits && host === new URL(`${protocol}//${hostOf(request)}`).host;
  } catch {
    return false;
  }
}

/** Keeps other sites' pages out: by their `Origin`, and with no keys also by a name that they point at loopback. */
export function refuseForeignSite(request: Request, access: Access): void {
  if (access === 'dev' && !LOOPBACK_HOST.test(hostOf(request))) {
    throw new EnsueError(
      403,
      `Host ${quote(hostOf(request))} is refused: with no keys, Ensue answers only to localhost. Use "ensue start" to serve other hosts.`,
    );
  }
  const origin = request.headers.get('origin');
  if (origin !== null && !isOwnOrigin(origin, request)) {
    throw new EnsueError(
      403,
      `Origin ${quote(origin)} is refused: only pages from ${quote(hostOf(request))} may call this API. Call it from your server; behind a proxy, pass the Host header on.`,
    );
  }
}

/** There may be two, since a proxy in front can have its own use for `Authorization`. */
function keysSentWith({ headers }: Request): string[] {
  const [, scheme, value = ''] = /^(bearer|basic) +(.+)$/i.exec(headers.get('authorization') ?? '') ?? [];
  const authorization =
    scheme?.toLowerCase() === 'basic' ? /:(.*)/s.exec(Buffer.from(value, 'base64').toString())?.[1] : value;
  return [authorization, headers.get('x-api-key')].filter((key): key is string => Boolean(key));
}

const digestOf = (key: string): Buffer => createHash('sha256').update(key).digest();

/** Compares digests, and all of them, so that the time taken tells nothing of a key, not even its length. */
function scopesOf(sent: string[], keys: Keys): Scope[] {
  const digests = sent.map(digestOf);
  return WIDEST_FIRST.filter((scope) => {
    const key = keys[scope];
    if (!key) return false;
    const expected = digestOf(key);
    return digests.filter((digest) => timingSafeEqual(digest, expected)).length > 0;
  });
}

/** The caller's scope, if it covers the one needed. */
export async function authorize(request: Request, access: Access, needed: Scope): Promise<Scope> {
  if (access === 'dev') return 'admin';
  const sent = keysSentWith(request);
  if (sent.length === 0) throw new EnsueError(401, `A key is needed. ${HOW_TO_SEND}`);

  const scopes = scopesOf(sent, typeof access.keys === 'function' ? await access.keys() : access.keys);
  const [widest] = scopes;
  if (widest === undefined) throw new EnsueError(401, 'The key is not the admin, read or emit key of this engine.');
  if (widest === 'admin') return widest;
  if (scopes.includes(needed)) return needed;
  const fitting = needed === 'admin' ? 'the admin key' : `the ${needed} key or the admin key`;
  throw new EnsueError(403, `The ${widest} key may only ${MAY_ONLY[widest]}. This route needs ${fitting}.`);
}
