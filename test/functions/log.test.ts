import { afterEach, expect, it, vi } from 'vitest';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

async function linesAt(level: string, fields = {}) {
  vi.stubEnv('LOG_LEVEL', level);
  vi.resetModules();
  const { logger, setRequestId } = await import('../../functions/runtime/log.js');
  const lines: string[] = [];
  const keep = (text: unknown) => lines.push(String(text)) > 0;
  for (const stream of [process.stdout, process.stderr]) vi.spyOn(stream, 'write').mockImplementation(keep);
  setRequestId('request-1');
  for (const method of ['debug', 'info', 'warn', 'error'] as const) logger[method]('text', fields);
  return lines.map((line) => JSON.parse(line));
}

it.each([
  ['debug', ['DEBUG', 'INFO', 'WARN', 'ERROR']],
  ['WARN', ['WARN', 'ERROR']],
  ['silent', []],
  ['loud', ['INFO', 'WARN', 'ERROR']],
])('honours LOG_LEVEL=%s', async (level, written) => {
  expect((await linesAt(level)).map((line) => line.level)).toEqual(written);
});

it("writes one line of JSON with the request's id, whatever the fields hold", async () => {
  const ruleId = 'a"\n\u001b[31m😀';
  expect(await linesAt('error', { ruleId })).toMatchObject([{ message: 'text', requestId: 'request-1', ruleId }]);
});
