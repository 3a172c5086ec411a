// What cdk.json runs. `-c app=FOLDER` picks the app, and `-c name=NAME` names the stacks.
import { App, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { SetupError } from '../shared/local/setup-error.js';
import { addStacks } from './stacks.js';

const cdkApp = new App();
Validations.of(cdkApp).addPlugins(new AwsSolutionsChecks(cdkApp));

try {
  addStacks(cdkApp, { app: cdkApp.node.getContext('app') }, cdkApp.node.tryGetContext('name'));
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exit(1);
}
