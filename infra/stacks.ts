import { CfnOutput, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { Ensue } from './ensue.js';
import type { EnsueProps } from './props.js';
import { EnsueState } from './state.js';

interface Stacks {
  stateStack: Stack;
  engineStack: Stack;
  state: EnsueState;
  ensue: Ensue;
}

/** Two stacks, so that the engine can be destroyed and deployed again with no job lost. */
export function addStacks(scope: Construct, props: Omit<EnsueProps, 'state'>, name: string = 'Ensue'): Stacks {
  const stateStack = new Stack(scope, `${name}State`, { description: "Ensue's table, queues, schedules and keys" });
  const state = new EnsueState(stateStack, 'State');

  const engineStack = new Stack(scope, name, { description: "Ensue's API, functions and alarms" });
  const ensue = new Ensue(engineStack, 'Ensue', { ...props, state });
  new CfnOutput(engineStack, 'Url', { value: ensue.url });
  new CfnOutput(engineStack, 'AdminKeyArn', { value: ensue.keys.admin.secretArn });
  new CfnOutput(engineStack, 'ReadKeyArn', { value: ensue.keys.read.secretArn });
  new CfnOutput(engineStack, 'EmitKeyArn', { value: ensue.keys.emit.secretArn });
  return { stateStack, engineStack, state, ensue };
}
