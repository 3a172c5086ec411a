// HTTP on loopback, as plain requests and responses.
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type OutgoingHttpHeaders, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Readable } from 'node:stream';

export const HOST = '127.0.0.1';

export interface HttpRequest {
  method: string;
  /** As it was sent, still encoded. */
  path: string;
  query: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface HttpResponse {
  /** 0 cuts the connection instead. */
  status: number;
  headers?: OutgoingHttpHeaders;
  body?: string | Buffer;
}

export type HttpHandler = (request: HttpRequest) => Promise<HttpResponse>;

export interface Listener {
  url: string;
  port: number;
  close(): Promise<void>;
}

/** Several times quicker than `stream/consumers`, which goes by way of a Blob. */
export function bodyOf(stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  return new Promise((resolve, reject) => {
    stream.on('data', (chunk) => chunks.push(chunk));
    stream.on('end', () => resolve(Buffer.concat(chunks))).on('error', reject);
  });
}

export async function listen(server: Server, port = 0): Promise<Listener> {
  // A server that closes idle connections races with clients whose clocks stand still.
  server.keepAliveTimeout = 0;
  await once(server.listen(port, HOST), 'listening');
  const bound = (server.address() as AddressInfo).port;
  return {
    url: `http://${HOST}:${bound}`,
    port: bound,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

/** A handler that throws is a fault of the rig: the client gets a 500, and `onError` the cause. */
export function serve(handler: HttpHandler, onError: (error: unknown) => void, port = 0): Promise<Listener> {
  const server = createServer(async (incoming, outgoing) => {
    const body = await bodyOf(incoming).catch(() => undefined);
    if (!body) return;
    const [path = '/', ...query] = (incoming.url ?? '/').split('?');
    const request = { method: incoming.method ?? 'GET', path, query: query.join('?'), headers: incoming.headers, body };
    const response = await handler(request).catch((error: unknown): HttpResponse => {
      onError(error);
      return { status: 500, body: String(error) };
    });
    if (response.status === 0) return void outgoing.destroy();
    // The SDK would correct its clock by this header.
    outgoing.sendDate = false;
    outgoing.statusCode = response.status;
    for (const [name, value] of Object.entries(response.headers ?? {})) {
      if (value !== undefined && name.toLowerCase() !== 'content-length') outgoing.setHeader(name, value);
    }
    outgoing.end(response.body);
  });
  return listen(server, port);
}
