// One request and its answer.
import { EnsueError } from '../api/problem.js';
import { isPlainObject } from '../text/json.js';
import { messageOf, quote } from '../text/quote.js';
import { ConnectionError } from './errors.js';
import type { Settings } from './options.js';

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
}

/** The failures that come before a byte is sent. */
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$/;

function connectionError(url: string, error: unknown): ConnectionError {
  const inner = (error as Error | undefined)?.cause ?? error;
  const code = (inner as { code?: string } | undefined)?.code ?? '';
  if (!NEVER_CONNECTED.test(code)) {
    return new ConnectionError('interrupted', `The connection to ${url} failed: ${messageOf(inner)}.`, {
      cause: error,
    });
  }
  const detail = `Nothing answers at ${url} (${code}). Check the URL, and that Ensue is running there.`;
  return new ConnectionError('unreachable', detail, { cause: error });
}

export async function exchange(settings: Settings, path: string, init: RequestInit, timeoutMs: number): Promise<Reply> {
  const { url, fetch } = settings;
  const signal = timeoutMs > 0 ? AbortSignal.timeout(timeoutMs) : undefined;
  try {
    // A redirect that is followed turns a POST into a GET, whose answer would pass for success.
    const response = await fetch(url + path, { ...init, signal, redirect: 'manual' });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (cause) {
    if (cause instanceof EnsueError) throw cause;
    if (!signal?.aborted) throw connectionError(url, cause);
    throw new ConnectionError('timeout', `${url} gave no answer within ${timeoutMs} ms.`, { cause });
  }
}

function objectIn(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isPlainObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The answer in a reply, or its refusal. A gateway or a proxy may have replied in the engine's place. */
export function answerOf({ status, headers, text }: Reply, url: string): unknown {
  if (status === 204) return undefined;
  const body = objectIn(text);
  const succeeded = status >= 200 && status < 300;
  const isDegradedHealth = status === 503 && body?.status === 'degraded';
  if (body && (succeeded || isDegradedHealth)) return body;

  if (typeof body?.detail === 'string') throw new EnsueError(status, body.detail);
  if (succeeded) throw new EnsueError(status, `${url} does not answer as Ensue does: ${quote(text)}. Check the URL.`);
  const location = headers.get('location');
  if (location) throw new EnsueError(status, `${url} redirects to ${quote(location)}. Use the final address.`);
  throw new EnsueError(status, `${url} answered ${status}: ${quote(body?.message ?? text)}.`);
}
