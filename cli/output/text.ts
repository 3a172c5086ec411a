import stringWidth from 'string-width';

export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';

/** Style travels beside the text and never in it, so that all text can be escaped on its way out. */
export type Span = string | { text: string; style: Style };
export type Line = Span | Span[];

// Controls, line separators, halves of surrogate pairs and the marks that reverse the direction of writing.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out each character that a terminal would act on. */
export function escapeControls(text: string): string {
  return text.replace(
    UNSAFE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export const styled = (style: Style, text: string): Span => ({ text, style });
export const bold = (text: string): Span => styled('bold', text);
export const dim = (text: string): Span => styled('dim', text);
export const textOf = (span: Span): string => (typeof span === 'string' ? span : span.text);

/** How many columns it takes once escaped. */
export const widthOf = (span: Span): number => stringWidth(escapeControls(textOf(span)));

/** Cuts between characters, never inside one, and marks the cut. */
export function truncate(span: Span, columns: number): Span {
  if (widthOf(span) <= columns) return span;
  let kept = '';
  let width = 1;
  for (const { segment } of new Intl.Segmenter().segment(textOf(span))) {
    width += widthOf(segment);
    if (width > columns) break;
    kept += segment;
  }
  return typeof span === 'string' ? `${kept}…` : { ...span, text: `${kept}…` };
}

/** Breaks at spaces. A word that is longer than a line stays whole. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(longer) <= columns) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

export const formatNumber = (value: number): string => value.toLocaleString('en-US');

/** `1 job`, `1,200 jobs`. */
export const count = (amount: number, noun: string): string =>
  `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;
