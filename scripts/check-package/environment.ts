import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { devNull } from 'node:os';
import { delimiter } from 'node:path';
import { ROOT } from '../build/paths.js';

/** What `npm run` adds, and what could lead to a real account or engine. The registry's settings stay. */
const NOT_INHERITED =
  /^(AWS_|CDK_|ENSUE_|npm_(?!config_)|npm_config_(local_prefix|loglevel|user_agent)$|(INIT_CWD|NODE|NODE_PATH|LOG_LEVEL)$)/;

/** Stands where AWS would be. The CDK's command asks it whose account this is, and goes on without an answer. */
async function refusingEndpoint(): Promise<string> {
  const server = createServer((_request, response) => response.writeHead(403, { connection: 'close' }).end());
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** A user's shell, with no way to AWS or to the checkout's tools. */
export async function userEnvironment(): Promise<NodeJS.ProcessEnv> {
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name))),
    PATH: path.join(delimiter),
    NO_COLOR: '1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: await refusingEndpoint(),
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
    // If an install left a command out, npx must fail, and not fetch a package of that name.
    npm_config_yes: 'false',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
    npm_config_prefer_offline: 'true',
  };
}
