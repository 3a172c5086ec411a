import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatPlace } from '../../cli/event-file/entry.js';
import { readEntries } from '../../cli/event-file/read.js';

async function read(input: string | Buffer, chunkSize = 1 << 16) {
  const bytes = Buffer.from(input);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const entries = [];
  for await (const group of readEntries(chunks())) entries.push(...group);
  return entries;
}
const eventsIn = async (...args: Parameters<typeof read>) =>
  (await read(...args)).map((entry) => ('event' in entry ? entry.event : entry));
/** Each event's type, or the place of a fault, with `!` if it ends the reading. */
const outline = async (input: string | Buffer) =>
  (await read(input)).map((entry) =>
    'event' in entry ? entry.event.type : `${formatPlace(entry.place)}${entry.fatal ? '!' : ''}`,
  );

const EVENTS = [
  { type: 'a', payload: { name: 'Zoë 世界 😀 \ufffd', tricky: '"],{\\', separator: '\u2028' } },
  { type: 'b', payload: { items: [{ type: 'book' }, { type: 'pen' }] } },
];
const LAYOUTS: Record<string, (events: object[]) => string> = {
  'JSON Lines': (events) => events.map((event) => `${JSON.stringify(event)}\n`).join(''),
  'JSON Lines with blank lines and no last line end': (events) =>
    `\n \n${events.map((e) => JSON.stringify(e)).join('\n\t\n\n')}`,
  'lines copied from an array': (events) => events.map((event) => `  ${JSON.stringify(event)},\n`).join(''),
  'an array on one line': (events) => JSON.stringify(events),
  'a pretty array': (events) => `${JSON.stringify(events, null, 2)}\n`,
  'one array after another': (events) => events.map((event) => JSON.stringify([event])).join('\n'),
  'pretty objects': (events) => events.map((event) => JSON.stringify(event, null, 2)).join('\n'),
  'pretty objects with no indent': (events) =>
    events.map((e) => JSON.stringify(e, null, 1).replace(/\n +/g, '\n')).join('\n'),
  'a body of the batch route': (events) => JSON.stringify({ events }, null, 2),
};
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const SAVED_AS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-8 with CR': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE with a BOM and CRLF': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16LE': utf16,
  'UTF-16BE with a BOM': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16BE': (text) => utf16(text).swap16(),
};

describe.each(Object.entries(LAYOUTS))('%s', (_, layout) => {
  test.each(Object.entries(SAVED_AS))('in %s gives the same events, whole or a byte at a time', async (_, save) => {
    expect(await eventsIn(save(layout(EVENTS)))).toEqual(EVENTS);
    expect(await eventsIn(save(layout(EVENTS)), 1)).toEqual(EVENTS);
  });
});

test('any payload survives any layout, encoding and cutting', async () => {
  const payloads = fc.array(fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 }), { minLength: 1, maxLength: 4 });
  const [layouts, savers] = [Object.values(LAYOUTS), Object.values(SAVED_AS)];
  await fc.assert(
    fc.asyncProperty(
      payloads,
      fc.constantFrom(...layouts),
      fc.constantFrom(...savers),
      fc.integer({ min: 1, max: 40 }),
      async (values, layout, save, size) => {
        const events = values.map((payload) => ({ type: 't', payload }));
        const whole = await eventsIn(JSON.stringify(events));
        expect(whole).toHaveLength(events.length);
        expect(await eventsIn(save(layout(events)), size)).toEqual(whole);
      },
    ),
    { seed: 5, numRuns: 300 },
  );
});

test('an integer too large for a number keeps its digits', async () => {
  const event = '{"type":"a","payload":{"id":12345678901234567890}}';
  for (const file of [event, `[${event}]`])
    expect(await eventsIn(file)).toEqual([{ type: 'a', payload: { id: '12345678901234567890' } }]);
});

test('files that were joined, each with its BOM, read as one', async () => {
  expect(await outline('\ufeff{"type":"a"}\n\ufeff{"type":"b"}\n')).toEqual(['a', 'b']);
});

test.each(['', ' \n', '[]', '\ufeff'])('%j holds no events', async (file) => {
  expect(await read(file)).toEqual([]);
});

test.each([
  'not json',
  '{"type":"x",}',
  '{"type":"x","payload":{',
  '{"type":"x","payl',
  '{"type":"x"},"payload":{"type":"book"}}',
  '[INFO] "started',
  '42',
])('the bad line %s is named by its number and costs no other', async (bad) => {
  expect(await outline(`{"type":"a"}\n\n${bad}\n{"type":"b"}\n`)).toEqual(['a', 'line 3', 'b']);
  expect(await outline(`${bad.replace('[', '')}\r\n{"type":"b"}`)).toEqual(['line 1', 'b']);
});

test('a line that may be the rest of a cut one is named with it, and not sent', async () => {
  expect(await outline('{"type":"a","payload":\n{"type":"b"}\n{"type":"c"}\n')).toEqual(['lines 1-2', 'c']);
});

test.each([
  ['a quote', '{\n  "type": "a,\n  "payload": [\n    {"type":"book"}\n  ]\n}\n', 'lines 1-6'],
  ['a comma', '{\n  "type": "a"\n  "payload": [\n    {"type":"book"}\n  ]\n}\n', 'lines 1-6'],
])('an object inside an event that lacks %s is not taken for an event', async (_, broken, place) => {
  expect(await outline(`${broken}{"type":"b"}`)).toEqual([place, 'b']);
});

test('an array goes on after an item that is no object, and stops at bad syntax', async () => {
  const file = '[\n{"type":"a"},\n7,\n{"type":"b"},\n{"type":c},\n{"type":"d"}\n]';
  expect(await outline(file)).toEqual(['a', 'line 3, item 2', 'b', 'line 5, item 4!']);
});

test('an array that is cut short, or followed by something else, says so', async () => {
  expect(await outline('[{"type":"a"},\n{"type":"b"}')).toEqual(['a', 'b', 'line 2!']);
  expect(await outline('[{"type":"a"},\n{"type":"b')).toEqual(['a', 'line 2, item 2!']);
  expect(await outline('[{"type":"a"}]\nDone')).toEqual(['a', 'line 2!']);
});

test('invalid bytes cost their own line, and are never replaced', async () => {
  const line = Buffer.from('{"type":"caf\xe9"}', 'latin1');
  const [before, after] = [Buffer.from('{"type":"\ufffd"}'), Buffer.from('{"type":"é"}')];
  const join = (...parts: (string | Buffer)[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));
  expect(await outline(join(before, '\n', line, '\n', after))).toEqual(['\ufffd', 'line 2', 'é']);
  expect(await outline(join('[', before, ',\n', line, ',', after, ']'))).toEqual(['\ufffd', 'line 2, item 2', 'é']);
  expect(await outline(utf16('{"type":"\ud83d"}\n{"type":"b"}'))).toEqual(['line 1', 'b']);
  expect((await read(line))[0]).toMatchObject({ fault: expect.stringContaining('Save the file as UTF-8') });
});

test('an endless or bottomless entry is refused, not held', async () => {
  const endless = `{"type":"b","payload":"${'x'.repeat(5 << 20)}`;
  expect(await outline(`{"type":"a"}\n${endless}`)).toEqual(['a', 'line 2!']);
  expect(await outline(`[${endless}`)).toEqual(['line 1, item 1!']);
  expect(await outline(`{"type":"a","payload":${'['.repeat(50_000)}${']'.repeat(50_000)}}`)).toEqual(['line 1']);
});

test('a file that is not UTF-8 or UTF-16 text is named for what it is', async () => {
  await expect(read(gzipSync('{}'))).rejects.toThrow('gunzip');
  await expect(read(Buffer.from('fffe00007b000000', 'hex'))).rejects.toThrow('UTF-32');
  await expect(read(Buffer.from('PK\x03\x04'))).rejects.toThrow('spreadsheet');
});
