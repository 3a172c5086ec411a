import type { Logger } from './context.js';

type Write = (level: keyof Logger, message: string, fields?: Record<string, unknown>) => unknown;

/** A logger whose four levels all go to one function. */
export function loggerOf(write: Write): Logger {
  const at =
    (level: keyof Logger): Logger['info'] =>
    (message, fields) =>
      void write(level, message, fields);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
