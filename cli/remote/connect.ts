import { EnsueError } from '../../shared/api/problem.js';
import { createClient, type Client } from '../../shared/client/index.js';
import { quote } from '../../shared/text/quote.js';
import type { Context } from '../context.js';
import { Failure, systemCodeOf, UsageError } from '../errors.js';

export const DEFAULT_PORT = 4000;
export const DEFAULT_URL = `http://127.0.0.1:${DEFAULT_PORT}`;

const chosenUrl = ({ options, surroundings }: Context): string | undefined =>
  options.url ?? (surroundings.env.ENSUE_URL || undefined);
const keyOf = ({ surroundings }: Context): string | undefined => surroundings.env.ENSUE_KEY?.trim() || undefined;

export function connect(context: Context): Client {
  const url = chosenUrl(context) ?? DEFAULT_URL;
  const key = keyOf(context);
  if (/^[^/]*(\/\/)?[^/]*@/.test(url))
    throw new UsageError('The URL holds a user or a password. Put the key in ENSUE_KEY.');
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new UsageError(
      `The engine's URL must look like ${DEFAULT_URL} or https://example.com, but is ${quote(url)}.`,
    );
  }
  if (key && /[^ -~]/.test(key)) throw new UsageError('ENSUE_KEY holds a line break or a character that no key has.');
  return createClient({ url, key });
}

/** Puts the client's failures in the terms of the command line. Others pass as they are. */
export function explainRemoteError(error: unknown, context: Context): unknown {
  if (!(error instanceof EnsueError)) return error;
  const url = chosenUrl(context) ?? DEFAULT_URL;
  if (systemCodeOf(error) === 'ECONNREFUSED') {
    return new Failure(
      `Nothing is listening at ${url}.\nStart an engine with "ensue dev", or name one with --url or ENSUE_URL.`,
    );
  }
  if (error.status === 401) {
    return new Failure(
      keyOf(context)
        ? `The engine at ${url} does not know the key in ENSUE_KEY.`
        : `The engine at ${url} needs a key. Set ENSUE_KEY to its admin, read or emit key.`,
    );
  }
  return error;
}

/** The engine's time, which `dev` may have moved. */
export const engineNow = async (client: Client): Promise<number> => Date.parse((await client.whoami()).now);
