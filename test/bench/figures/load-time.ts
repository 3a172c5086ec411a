import { statSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../../cloud/deploy/build.js';
import { synthesize } from '../../cloud/deploy/synthesis.js';
import { offlineEnvironment } from '../../cloud/lambda/environment.js';
import { APP } from '../aws/deployment.js';
import { alternate, medianRatio, spread, whole, type Figure } from '../figure.js';
import { Scope } from '../scope.js';

const LOADS_A_ROUND = 3;

const BARE_HANDLER = `
  import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
  import { SchedulerClient } from '@aws-sdk/client-scheduler';
  import { SQSClient } from '@aws-sdk/client-sqs';
  import middy from '@middy/core';
  const clients = [new DynamoDBClient({}), new SchedulerClient({}), new SQSClient({})];
  export const handler = middy(async () => clients.length);`;

/** Minified and shaken, as the ingest bundle is. */
async function bareBundle(folder: string): Promise<string> {
  const outfile = join(folder, 'index.mjs');
  await build({
    stdin: { contents: BARE_HANDLER, resolveDir: ROOT },
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    target: 'node24',
    mainFields: ['module', 'main'],
    conditions: ['module'],
    banner: {
      js: "import { createRequire as __require } from 'node:module';const require = __require(import.meta.url);",
    },
  });
  return outfile;
}

/** As it would be deployed, with a stand-in for each value that CloudFormation supplies. */
async function ingestBundle(app: string): Promise<{ file: string; variables: Record<string, string> }> {
  const { folder, templates } = await synthesize({ app });
  const [, { Properties }] = Object.entries(templates.Engine.Resources).find(
    ([id, { Type }]) => Type === 'AWS::Lambda::Function' && id.includes('Ingest'),
  )!;
  const variables = Object.entries(Properties.Environment.Variables).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : name,
  ]);
  const asset = `asset.${Properties.Code.S3Key.replace('.zip', '')}`;
  return { file: join(folder, asset, 'index.mjs'), variables: Object.fromEntries(variables) };
}

export const loadTime: Figure = ({ rounds }) =>
  Scope.of(async (outer) => {
    const bare = await bareBundle(outer.folder());
    const [ingest, shop] = [await ingestBundle(APP), await ingestBundle(join(ROOT, 'examples/shop'))];
    const env = { ...ingest.variables, ...offlineEnvironment() };
    const load = (file: string) => (): Promise<number> =>
      Scope.of(async (scope) => (await scope.start('load-bundle', { file }, env)).ready);
    const files = { bare, ingest: ingest.file, shop: shop.file };
    const times = await alternate(rounds * LOADS_A_ROUND, {
      bare: load(files.bare),
      ingest: load(files.ingest),
      shop: load(files.shop),
    });
    const ratioOf = (name: keyof typeof files): number => medianRatio(times[name], times.bare);
    const valueOf = (name: keyof typeof files): string =>
      `${spread(times[name], 'ms')}, ${ratioOf(name).toFixed(2)} ×, ${whole(statSync(files[name]).size / 1000)} KB`;
    return [
      { label: 'Three SDK clients and middy', value: valueOf('bare') },
      { label: 'Ingest', value: valueOf('ingest'), target: { text: 'at most 1.5 ×', met: ratioOf('ingest') <= 1.5 } },
      { label: 'Ingest of examples/shop', value: valueOf('shop') },
    ];
  });
