// Compiled by types.test.ts, and never run.
import { days, defineEvent, defineRules, onEvent } from 'ensue';
import { createClient } from 'ensue/client';
import * as z from 'zod';

export const rules = defineRules({
  receipt: onEvent(defineEvent('paid', z.object({ amount: z.number() })), { perform: 'bill' }),
  welcome: onEvent('signup', { perform: 'greet' }),
});

const typed = createClient<typeof rules>({ url: '' });
await typed.emit('paid', { amount: 1 }, { occurredAt: new Date() });
await typed.emit('signup');
await typed.emitBatch([{ type: 'signup' }, { type: 'paid', payload: { amount: 1 } }]);
await typed.createJob({ action: 'bill', payload: { amount: 1 }, delay: days(1) });
await typed.putRule('digest', { schedule: '@daily', perform: 'greet' });
await typed.triggerRule('digest');
// @ts-expect-error: no such event
await typed.emit('payed');
// @ts-expect-error: the payload is missing
await typed.emit('paid');
// @ts-expect-error: the amount is a number
await typed.explain('paid', { amount: '1' });
// @ts-expect-error: the amount is a number
await typed.emitBatch([{ type: 'paid', payload: { amount: '1' } }]);
// @ts-expect-error: no such action
await typed.createJob({ action: 'gret' });
// @ts-expect-error: no such action
await typed.putRule('digest', { schedule: '@daily', perform: 'gret' });

const untyped = createClient({ url: '' });
await untyped.emit('anything');
await untyped.emit('anything', 7 as unknown);
await untyped.emitBatch([{ type: 'anything', payload: null }]);
await untyped.createJob({ action: 'anything' });
