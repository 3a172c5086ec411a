import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../../scripts/build/paths.js';
import { parsePage, readManual, type Page } from './pages.js';

function brokenLinks(pages: Page[]): string[] {
  const resolves = (page: Page, link: string): boolean => {
    const [file, anchor] = link.split('#').map(decodeURIComponent);
    const path = file ? join(dirname(page.path), file) : page.path;
    const target = pages.find((other) => other.path === path);
    if (target) return anchor === undefined || target.anchors.includes(anchor);
    return !path.startsWith('..') && existsSync(join(ROOT, path));
  };
  return pages.flatMap((page) =>
    page.links.filter((link) => !/^[a-z]+:/.test(link) && !resolves(page, link)).map((link) => `${page.path}: ${link}`),
  );
}

it('links only to files and headings that exist', () => {
  const pages = readManual();
  expect(pages.flatMap(({ links }) => links)).not.toEqual([]);
  expect(brokenLinks(pages)).toEqual([]);
});

it('notices a missing file, image or heading', () => {
  const pages = [
    parsePage('a.md', '[1](docs/b.md#the-job-object) [2](docs/b.md#gone) [3](gone.md) ![4](gone.png) [5](LICENSE)'),
    parsePage('docs/b.md', '## The `job` object\n\n[6](#the-job-object) [7](#other) [8](../a.md)'),
  ];
  expect(brokenLinks(pages)).toEqual(['a.md: docs/b.md#gone', 'a.md: gone.md', 'a.md: gone.png', 'docs/b.md: #other']);
});
