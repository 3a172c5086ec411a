import { quote } from '../text/quote.js';
import { unknownOption } from '../text/suggest.js';

/** Credentials as the AWS SDK gives them. */
export interface AwsCredentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Where the engine is, and how to call it. */
export interface ClientOptions {
  /** Such as `http://localhost:4000`, or the `url` of the `Ensue` construct. */
  url: string;
  /**
   * The admin, read or emit key.
   * @default none, which is enough for `ensue dev`
   */
  key?: string | undefined;
  /**
   * `'iam'` signs `emit` and `emitBatch` with SigV4. The other methods still need a `key`.
   * @default 'key'
   */
  auth?: 'key' | 'iam';
  /**
   * The region to sign for.
   * @default the one in `url`, else `AWS_REGION`
   */
  region?: string;
  /**
   * The credentials to sign with.
   * @default the AWS SDK's default chain
   */
  credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  /**
   * How long to wait for each answer; 0 is for ever. `advance` always waits.
   * @default 30000
   */
  timeoutMs?: number;
  /**
   * How often to send a failed request again, where that cannot double anything.
   * @default 3
   */
  retries?: number;
  /**
   * The longest wait before the first retry. It doubles with each one, up to 10 s.
   * @default 250
   */
  retryDelayMs?: number;
  /**
   * Gives an idempotency key to each event and job that has none. Without one, it is not retried once it was sent.
   * @default true
   */
  generateKeys?: boolean;
  /** @default the global `fetch` */
  fetch?: (url: string, init: RequestInit) => Promise<Response> | Response;
}

type Defaulted = 'timeoutMs' | 'retries' | 'retryDelayMs' | 'generateKeys' | 'fetch';
export type Settings = ClientOptions & Required<Pick<ClientOptions, Defaulted>>;

const NAMES = 'url key auth region credentials timeoutMs retries retryDelayMs generateKeys fetch'.split(' ');
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const refusal = (fault: string): TypeError => new TypeError(`createClient: ${fault}`);

function baseUrlOf(url: unknown): string {
  const parsed = URL.canParse(String(url)) ? new URL(String(url)) : undefined;
  if (parsed?.username || parsed?.password) throw refusal('"url" must not hold a password. Pass the key as "key".');
  if (parsed?.protocol !== 'http:' && parsed?.protocol !== 'https:') {
    throw refusal(`"url" must be like "http://localhost:4000", not ${quote(url)}.`);
  }
  return parsed.origin + parsed.pathname.replace(/\/+$/, '');
}

/** A key read from a file often ends in a newline. The message never shows the key. */
function keyOf(key: unknown): string | undefined {
  if (key === undefined) return undefined;
  if (typeof key === 'string' && /^[ -~]*$/.test(key.trim())) return key.trim();
  throw refusal('"key" must be text of printable ASCII characters.');
}

export function settingsOf(options: ClientOptions): Settings {
  if (typeof options !== 'object' || !options) throw refusal(`pass options such as { url: "http://localhost:4000" }.`);
  const unknown = unknownOption(options, NAMES);
  if (unknown) throw refusal(`unknown ${unknown}`);

  const { auth = 'key', timeoutMs = 30_000, retries = 3, retryDelayMs = 250, generateKeys = true } = options;
  if (auth !== 'key' && auth !== 'iam') throw refusal(`"auth" must be "key" or "iam", not ${quote(auth)}.`);
  const numbers = { timeoutMs, retries, retryDelayMs };
  for (const [name, value] of Object.entries(numbers)) {
    if (!Number.isInteger(value) || value < 0 || value > LONGEST_TIMER_MS) {
      throw refusal(`"${name}" must be a whole number from 0 to ${LONGEST_TIMER_MS}, not ${quote(value)}.`);
    }
  }
  // A browser's fetch throws when it is called as a method of another object.
  const fetch: Settings['fetch'] = (url, init) => (options.fetch ?? globalThis.fetch)(url, init);
  return { ...options, ...numbers, url: baseUrlOf(options.url), key: keyOf(options.key), generateKeys, fetch };
}
