import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { openUpkeep } from '../shared/engine/upkeep.js';
import { messageOf } from '../shared/text/quote.js';
import { answerCloudFormation } from './runtime/cloudformation.js';
import { engineOptions } from './runtime/engine-options.js';
import { logFailure } from './runtime/log.js';
import { type Handler, wrap } from './runtime/wrap.js';

interface Parts {
  loadRules: () => Promise<{ default: unknown }>;
}

/** Writes the code's rules at a deploy and at a rollback. A deletion leaves them, for the engine that comes next. */
export function createHandler({ loadRules }: Parts): Handler<CloudFormationCustomResourceEvent> {
  async function sync(): Promise<void> {
    const upkeep = openUpkeep(engineOptions((await loadRules()).default));
    await upkeep.syncRules();
    await upkeep.idle();
  }

  return wrap([], async (event) => {
    let failure: string | undefined;
    try {
      if (event.RequestType !== 'Delete') await sync();
    } catch (error) {
      logFailure('The rules could not be written', error);
      failure = `Ensue could not write the rules: ${messageOf(error)}`;
    }
    await answerCloudFormation(event, failure);
  });
}
