import { join } from 'node:path';
import type { Account, Resource } from '../account.js';
import { TABLE_TYPES, type DynamoDb } from '../aws/dynamodb.js';
import type { Sqs } from '../aws/sqs.js';
import type { Lambda } from '../lambda/lambda.js';
import type { Poller } from '../lambda/poller.js';
import type { Ticker } from '../lambda/ticker.js';
import type { DeployOptions } from '../types.js';
import { CustomResources } from './custom-resources.js';
import type { Endpoints } from './names.js';
import { resolveStacks } from './resolve.js';
import { synthesize } from './synthesis.js';

export interface Cloud {
  account: Account;
  dynamoDb: DynamoDb;
  sqs: Sqs;
  lambda: Lambda;
  poller: Poller;
  ticker: Ticker;
  endpoints: Endpoints;
}

const isCustom = ({ type }: Resource): boolean => /^Custom::|::CustomResource$/.test(type);
const twinIn = (resources: readonly Resource[], { arn }: Resource): Resource | undefined =>
  resources.find((resource) => resource.arn === arn);

/** Does CloudFormation's part. It does not roll back. */
export class Deployer {
  readonly #cloud: Cloud;
  readonly #environment: Record<string, string>;
  readonly #customResources: CustomResources;
  #engineGeneration = 0;

  /** `environment` is added to the performer's. */
  constructor(cloud: Cloud, environment: Record<string, string> = {}) {
    this.#cloud = cloud;
    this.#environment = environment;
    this.#customResources = new CustomResources(cloud.account, cloud.lambda);
  }

  async deploy(options: DeployOptions): Promise<void> {
    const { account, endpoints, lambda } = this.#cloud;
    const { folder, templates } = await synthesize(options);
    options.editTemplates?.(templates);
    const stacks = Object.entries(templates).map(([name, template]) => ({
      name,
      template,
      generation: name === 'Engine' ? this.#engineGeneration : 0,
    }));
    const resources = resolveStacks(stacks, endpoints);
    for (const { name, properties } of resources.filter((it) => it.type === 'AWS::Lambda::Function')) {
      lambda.codeFolders.set(properties.Code.S3Key, join(folder, `asset.${properties.Code.S3Key.replace('.zip', '')}`));
      if (name !== 'performer') continue;
      properties.Environment = { Variables: { ...properties.Environment?.Variables, ...this.#environment } };
    }

    const before = account.resources;
    await this.#change(resources);
    for (const it of resources.filter(isCustom)) await this.#customResources.change(twinIn(before, it), it);
  }

  async destroyEngine(): Promise<void> {
    await this.#change(this.#cloud.account.resources.filter((resource) => resource.stack !== 'Engine'));
    this.#engineGeneration++;
  }

  async #change(resources: Resource[]): Promise<void> {
    const { account, dynamoDb, sqs, lambda, poller, ticker } = this.#cloud;
    const removed = account.resources.filter((resource) => !twinIn(resources, resource));
    for (const resource of removed.filter(isCustom)) await this.#customResources.change(resource, undefined);

    for (const resource of resources) {
      if (TABLE_TYPES.includes(resource.type)) await dynamoDb.provide(resource);
      if (resource.type === 'AWS::SQS::Queue') await sqs.provide(resource);
    }
    // A function that is deleted loses its role too, so nothing that it was doing can finish.
    for (const resource of removed) {
      if (resource.type === 'AWS::Lambda::Function') lambda.kill(resource.name);
      if (resource.type === 'AWS::SQS::Queue') sqs.remove(resource);
    }
    account.resources = resources;
    lambda.retireOutdated();
    await poller.check();
    poller.poll();
    ticker.restart();
  }
}
