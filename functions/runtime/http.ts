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

/** Has an app answer API Gateway's events. */
export function behindGateway(app: Hono): HttpHandler {
  const answer = handle(app);
  return (event) => answer(event as unknown as LambdaEvent);
}
