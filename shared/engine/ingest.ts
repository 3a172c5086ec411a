import { durably, engineOf, idle } from './engine.js';
import { emit, emitBatch } from './events/emit.js';
import { receive } from './events/messages.js';
import type { EngineOptions, Ingest } from './facets.js';

export function openIngest(options: EngineOptions): Ingest {
  const engine = engineOf(options);
  return {
    emit: (body, idempotencyKey) => durably(engine, emit(engine, body, { idempotencyKey })),
    emitBatch: async (bodies) => ({ results: await durably(engine, emitBatch(engine, bodies)) }),
    receive: (message) => durably(engine, receive(engine, message)),
    idle: () => idle(engine),
  };
}
