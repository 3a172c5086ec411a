import { afterEach, describe, expect, it, vi } from 'vitest';
import { guardLogger, jsonLogger } from '../../shared/local/logger.js';
import { recordingLogger } from './recording-logger.js';

afterEach(() => void vi.unstubAllEnvs());

function lineOf(message: string, fields?: Record<string, unknown>): string {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  jsonLogger.warn(message, fields);
  const [[line]] = write.mock.calls;
  write.mockRestore();
  return String(line);
}

describe('the default logger', () => {
  it('keeps any text on one harmless line, and lets no field pose as the level', () => {
    const text = 'a\n\u001b[31m\u009b\u2028"';
    const line = lineOf(text, { text, level: 'debug' });
    expect(line).toMatch(/^[ -~]+\n$/);
    expect(JSON.parse(line)).toMatchObject({ level: 'warn', message: text, text });
  });

  it('shows errors and big integers, and survives a cycle', () => {
    const fields = { error: new RangeError('far'), n: 2n ** 64n };
    expect(JSON.parse(lineOf('m', fields))).toMatchObject({ error: { message: 'far' }, n: '18446744073709551616' });
    const cycle: any = {};
    cycle.self = cycle;
    expect(JSON.parse(lineOf('m', cycle))).toMatchObject({ message: 'm' });
  });
});

it('a guarded logger honours LOG_LEVEL and never throws', () => {
  vi.stubEnv('LOG_LEVEL', 'WARN');
  const inner = recordingLogger();
  const logger = guardLogger({ ...inner, error: () => JSON.parse('{') });
  for (const level of ['debug', 'info', 'warn', 'error'] as const) logger[level](level);
  expect(inner.lines.map(({ message }) => message)).toEqual(['warn']);
});
