import { expect, test } from 'vitest';
import { Printer } from '../../cli/output/printer.js';
import { styled } from '../../cli/output/text.js';
import { formatSpan, relativeTime } from '../../cli/output/times.js';
import { capture } from './capture.js';

function printed(print: (printer: Printer) => void, stream = {}, env = {}) {
  const output = capture(stream);
  print(new Printer(output, env));
  return output.text;
}
const TERMINAL = { isTTY: true, columns: 40 };

test('columns line up with wide characters, emoji, accents and escapes', () => {
  const rows = ['世界', '👩‍👩‍👧', 'e\u0301', 'a\nb'].map((name) => [name, 'x']);
  expect(printed((out) => out.table(['name', 'next'], rows))).toBe(
    'NAME  NEXT\n世界  x\n👩‍👩‍👧    x\ne\u0301     x\na\\nb  x\n',
  );
});

test('the last column is cut to fit a terminal, and whole in a pipe', () => {
  const print = (out: Printer) => out.table(['id', 'note'], [['1', '界'.repeat(30)]]);
  expect(printed(print, TERMINAL, { NO_COLOR: '1' })).toBe(`ID  NOTE\n1   ${'界'.repeat(17)}…\n`);
  expect(printed(print)).toContain('界'.repeat(30));
});

test('prose wraps under its own column, and loses no word', () => {
  const rows = [['1', `one two three four five six seven eight nine ${'x'.repeat(50)}`]];
  expect(printed((out) => out.table(['id', 'why'], rows, 'wrap'), TERMINAL, { NO_COLOR: '1' })).toBe(
    `ID  WHY\n1   one two three four five six seven\n    eight nine\n    ${'x'.repeat(50)}\n`,
  );
});

test('there is colour only on a terminal that wants it', () => {
  const print = (out: Printer) => out.line(styled('red', 'dead'));
  expect(printed(print, TERMINAL)).toBe('\u001b[31mdead\u001b[39m\n');
  expect(printed(print)).toBe('dead\n');
  expect(printed(print, TERMINAL, { NO_COLOR: '1' })).toBe('dead\n');
  expect(printed(print, TERMINAL, { TERM: 'dumb' })).toBe('dead\n');
});

test('what would steer a terminal is spelt out', () => {
  expect(printed((out) => out.line('\u001b[2J\r\u009b\u202e\u0007\u2028'), TERMINAL)).toBe(
    '\\u001b[2J\\r\\u009b\\u202e\\u0007\\u2028\n',
  );
});

test('progress shows only on a terminal, and gives way to the next line', () => {
  const print = (out: Printer) => {
    out.status('1 of 2');
    out.line('done');
  };
  expect(printed(print, TERMINAL)).toBe('1 of 2\r\u001b[Kdone\n');
  expect(printed(print)).toBe('done\n');
});

test.each([
  [40, '40ms'],
  [1250, '1.3s'],
  [59_600, '1m'],
  [90_000, '1m 30s'],
  [3_599_900, '1h'],
  [172_799_000, '2d'],
  [183_600_000, '2d 3h'],
])('%d ms reads %s', (ms, text) => {
  expect(formatSpan(ms)).toBe(text);
});

test('times are told from the given now', () => {
  const at = '2030-01-01T00:00:00.000Z';
  expect([-5000, 200, 300_000].map((ms) => relativeTime(at, Date.parse(at) + ms))).toEqual(['in 5s', 'now', '5m ago']);
});
