import type { Logger } from '../rules/context.js';
import { safeJson } from '../text/quote.js';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

type Level = keyof Logger;
type Fields = Record<string, unknown> | undefined;

function loggerOf(write: (level: Level, message: string, fields: Fields) => void): Logger {
  const at = (level: Level) => (message: string, fields?: Fields) => write(level, message, fields);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

/** Shows what JSON would lose or refuse. */
function plain(_: string, value: unknown): unknown {
  if (value instanceof Error) return { name: value.name, message: value.message, stack: value.stack };
  return typeof value === 'bigint' ? value.toString() : value;
}

function lineOf(level: Level, message: string, fields: Fields): string {
  const head = { time: new Date().toISOString(), level, message };
  try {
    // The head comes first, and no field replaces it.
    return safeJson(JSON.parse(JSON.stringify({ ...head, ...fields, ...head }, plain)));
  } catch {
    return safeJson({ ...head, message: String(message), fields: 'They cannot be written as JSON.' });
  }
}

/** One JSON object to a line, on standard output. */
export const jsonLogger = loggerOf((level, message, fields) => {
  process.stdout.write(`${lineOf(level, message, fields)}\n`);
});

export const silentLogger = loggerOf(() => {});

export function isLogged(level: Level): boolean {
  const lowest = LEVELS.findIndex((name) => name === process.env.LOG_LEVEL?.toLowerCase());
  return LEVELS.indexOf(level) >= (lowest < 0 ? LEVELS.indexOf('info') : lowest);
}

/** For the lines that do not pass through the engine: applies `LOG_LEVEL`, and survives a logger that throws. */
export function guardLogger(logger: Logger): Logger {
  return loggerOf((level, message, fields) => {
    try {
      if (isLogged(level)) logger[level](message, fields);
    } catch {
      // There is nowhere left to say so.
    }
  });
}
