import { createHash } from 'node:crypto';
import { type Endpoint, headersFor } from './endpoint.js';

/** By URL path. */
export type DashboardAssets = Record<string, { type: string; body: string }>;

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** The dashboard's files hold no data, so they are open. One more tells the page whether to ask for a key. */
export function dashboardEndpoints(assets: DashboardAssets, keyRequired: boolean): Endpoint<unknown>[] {
  const access = { type: 'application/json', body: JSON.stringify({ keyRequired }) };
  return Object.entries({ ...assets, '/access.json': access }).map(([path, { type, body }]) => {
    const etag = `"${createHash('sha256').update(body).digest('base64url')}"`;
    const headers = {
      ...headersFor(type),
      // Checked at each load, so that a page never runs against the API of another version.
      'cache-control': 'no-cache',
      etag,
      'content-security-policy': CONTENT_SECURITY_POLICY,
      'referrer-policy': 'no-referrer',
      'x-frame-options': 'DENY',
    };
    return {
      method: 'GET',
      path,
      scope: 'open',
      respond: ({ request }) =>
        request.headers.get('if-none-match')?.includes(etag)
          ? new Response(null, { status: 304, headers: { ...headers } })
          : new Response(body, { headers: { ...headers } }),
    };
  });
}
