import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { ROOT } from '../../scripts/build/paths.js';

export interface Page {
  /** From the root. */
  path: string;
  snippets: { line: number; code: string }[];
  links: string[];
  anchors: string[];
}

const markdown = new MarkdownIt({ html: true });

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsOf(headings: string[]): string[] {
  const slugs = headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, position) => {
    const repeats = slugs.slice(0, position).filter((earlier) => earlier === slug).length;
    return repeats === 0 ? slug : `${slug}-${repeats}`;
  });
}

export function parsePage(path: string, text: string): Page {
  const blocks: any[] = markdown.parse(text, {});
  const textOf = ({ children }) => children.map(({ content }) => content).join('');
  const htmlLinks = (html: string) => [...html.matchAll(/\b(?:href|src)="([^"]*)"/g)].map((match) => match[1]);
  return {
    path,
    snippets: blocks
      .filter(({ type, info }) => type === 'fence' && /^(ts|typescript)\b/.test(info))
      .map(({ map, content }) => ({ line: map[0] + 2, code: content })),
    links: blocks
      .flatMap((block) => block.children ?? block)
      .flatMap((token) =>
        token.type.startsWith('html')
          ? htmlLinks(token.content)
          : (token.attrGet('href') ?? token.attrGet('src') ?? []),
      ),
    anchors: anchorsOf(blocks.filter((_, position) => blocks[position - 1]?.type === 'heading_open').map(textOf)),
  };
}

export function readManual(): Page[] {
  return ['.', 'docs']
    .flatMap((folder) => readdirSync(join(ROOT, folder)).map((file) => join(folder, file)))
    .filter((path) => path.endsWith('.md'))
    .map((path) => parsePage(path, readFileSync(join(ROOT, path), 'utf8')));
}
