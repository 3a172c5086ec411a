import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { CLIENT_SETTINGS } from '../../shared/aws/client-settings.js';
import { type KeyScope, VARIABLES } from '../../shared/aws/layout.js';
import { SecretKeys } from '../../shared/aws/secret-keys.js';
import { systemClock } from '../../shared/engine/ports.js';
import { required } from './environment.js';

export function openKeys(): SecretKeys {
  const arnOf = (scope: KeyScope): string => required(VARIABLES.keySecret(scope));
  const secrets = { admin: arnOf('admin'), read: arnOf('read'), emit: arnOf('emit') };
  return new SecretKeys(new SecretsManagerClient(CLIENT_SETTINGS), secrets, systemClock);
}
