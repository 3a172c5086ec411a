import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import type { Hono } from 'hono';
import { type APIGatewayProxyResult, handle, type LambdaEvent } from 'hono/aws-lambda';
import type { SecretKeys } from '../../shared/aws/secret-keys.js';
import type { ServeOptions } from '../../shared/http/serve.js';
import { currentRequestId, logger } from './log.js';
import type { Handler } from './wrap.js';

export type HttpHandler = Handler<APIGatewayProxyEventV2, APIGatewayProxyResult>;

export function serveOptions(keys: SecretKeys): ServeOptions {
  return { access: { keys: () => keys.current() }, logger, requestId: currentRequestId };
}

/** What a URL parser would drop, or take for the path's end or a slash, and a `%` that begins no escape. */
const UNSAFE_IN_PATH = /[\p{Cc} #?\\]|%(?![\da-f]{2})/giu;

/** Has an app answer API Gateway's events. */
export function behindGateway(app: Hono): HttpHandler {
  const answer = handle(app);
  return (event) => {
    // Despite its name, an HTTP API has decoded it: left so, a request for the rule `a#b` would reach the rule `a`.
    const rawPath = event.rawPath.replace(UNSAFE_IN_PATH, encodeURIComponent);
    return answer({ ...event, rawPath } as unknown as LambdaEvent);
  };
}
