import { GetSecretValueCommand, type SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import type { Clock } from '../engine/ports.js';
import { KEY_SCOPES, type KeyScope } from './layout.js';
import { unavailable } from './unavailable.js';

export type Keys = Record<KeyScope, string | undefined>;

/** From this age the keys are read again beside a request, which does not wait for them to start. */
const REFRESH_MS = 120_000;
/** From this age they are not used at all, which bounds the life of a key that was replaced. */
const EXPIRY_MS = 300_000;

/** The API's keys, from Secrets Manager. */
export class SecretKeys {
  private known: { keys: Keys; readAt: number } | undefined;
  private reading: Promise<Keys> | undefined;

  constructor(
    private readonly client: SecretsManagerClient,
    private readonly secrets: Record<KeyScope, string>,
    private readonly clock: Pick<Clock, 'now'>,
  ) {}

  async current(): Promise<Keys> {
    const age = this.clock.now() - (this.known?.readAt ?? -Infinity);
    if (this.known && age < REFRESH_MS) return this.known.keys;
    this.reading ??= this.read().finally(() => (this.reading = undefined));
    if (!this.known || age >= EXPIRY_MS) return this.reading;
    // The next request tries again, and one past the expiry reports the failure.
    this.reading.catch(() => {});
    return this.known.keys;
  }

  /** Resolves once no read is under way. */
  async idle(): Promise<void> {
    await this.reading?.catch(() => {});
  }

  private async read(): Promise<Keys> {
    const readAt = this.clock.now();
    const readOne = async (scope: KeyScope): Promise<[KeyScope, string | undefined]> => {
      const { SecretString } = await this.client.send(new GetSecretValueCommand({ SecretId: this.secrets[scope] }));
      // A key that was put from a file often ends in a newline, which no header can carry.
      return [scope, SecretString?.trim() || undefined];
    };
    try {
      this.known = { keys: Object.fromEntries(await Promise.all(KEY_SCOPES.map(readOne))) as Keys, readAt };
      return this.known.keys;
    } catch (error) {
      throw unavailable('Secrets Manager', error);
    }
  }
}
