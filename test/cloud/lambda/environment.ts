import { devNull } from 'node:os';
import { REGION, type Resource } from '../account.js';

/** Dummy credentials, and no way to look for real ones or to reach anything but `endpoint`. */
export function offlineEnvironment(endpoint = 'http://127.0.0.1:9', accessKeyId = 'test'): Record<string, string> {
  return {
    PATH: process.env.PATH ?? '',
    AWS_REGION: REGION,
    AWS_DEFAULT_REGION: REGION,
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_ENDPOINT_URL: endpoint,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
  };
}

/** What the template and Lambda give a function. Nothing is inherited, so a variable that the template lacks is missed. */
export function functionEnvironment(
  { physicalName, properties }: Resource,
  codeFolder: string,
): Record<string, string> {
  return {
    ...properties.Environment?.Variables,
    TZ: 'UTC',
    _HANDLER: properties.Handler,
    LAMBDA_TASK_ROOT: codeFolder,
    AWS_LAMBDA_FUNCTION_NAME: physicalName,
    AWS_LAMBDA_FUNCTION_VERSION: '$LATEST',
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(properties.MemorySize ?? 128),
    AWS_LAMBDA_INITIALIZATION_TYPE: 'on-demand',
  };
}
