import { dim, textOf, truncate, widthOf, wrap, type Line, type Span } from './text.js';

const GAP = 2;
const WIDEST_INNER_CELL = 64;
const NARROWEST_LAST_COLUMN = 24;

const spaces = (width: number): string => ' '.repeat(Math.max(0, width));

/** What becomes of a last column that is too wide: data is cut, and prose goes on below. */
export type Overflow = 'cut' | 'wrap';

/**
 * Aligns rows under their headings. Given the terminal's `columns` it shortens what would not fit, but never the first
 * column, which holds the ids that people copy.
 */
export function table(headings: string[], rows: Span[][], columns: number | undefined, overflow: Overflow): Line[] {
  const all = [headings.map((heading) => dim(heading.toUpperCase())), ...rows];
  const last = headings.length - 1;
  const widths = headings.slice(0, last).map((_, column) => {
    const widest = all.reduce((most, row) => Math.max(most, widthOf(row[column] ?? '')), 0);
    return columns && column > 0 ? Math.min(widest, WIDEST_INNER_CELL) : widest;
  });
  const used = widths.reduce((sum, width) => sum + width + GAP, 0);
  widths.push(columns ? Math.max(NARROWEST_LAST_COLUMN, columns - used) : Infinity);

  const wrapped = (row: Span[]): Span[][] => {
    const prose = row[last];
    if (overflow === 'cut' || typeof prose !== 'string') return [row];
    const blank = Array<Span>(last).fill('');
    return wrap(prose, widths[last]!).map((part, index) => [...(index === 0 ? row.slice(0, last) : blank), part]);
  };

  return all.flatMap(wrapped).map((row) => {
    const filled = row.slice(0, row.findLastIndex((cell) => textOf(cell) !== '') + 1);
    return filled.flatMap((cell, column) => {
      const shown = column === last && overflow === 'wrap' ? cell : truncate(cell, widths[column]!);
      return column === filled.length - 1 ? [shown] : [shown, spaces(widths[column]! - widthOf(shown) + GAP)];
    });
  });
}

/** A label and its value, or its lines. One with no value is left out. */
export type Field = [label: string, value: Span | Line[] | null | undefined | false];

/** Aligns values beside their labels. */
export function fields(all: Field[]): Line[] {
  const shown = all.flatMap(([label, value]) =>
    value ? [{ label, lines: Array.isArray(value) ? value : [value] }] : [],
  );
  const width = Math.max(...shown.map(({ label, lines }) => (lines.length > 0 ? widthOf(label) : 0))) + GAP;
  return shown.flatMap(({ label, lines }) =>
    lines.map((line, index) =>
      (index === 0 ? [dim(label), spaces(width - widthOf(label)), line] : [spaces(width), line]).flat(),
    ),
  );
}
