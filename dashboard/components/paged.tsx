import type { ComponentChildren, VNode } from 'preact';
import type { Page } from '../../shared/api/types.js';
import { plural } from '../format/numbers.js';
import { linkWith, route } from '../state/route.js';
import { useStore } from '../state/store.js';
import { Empty } from './states.js';

/** The API's cursors only lead forwards, so the way back is remembered: a page's link by the link of its next. */
const previousLinks = new Map<string, string>();

interface PagedProps {
  page: Page<unknown>;
  noun: string;
  /** Shown when the whole list is empty. */
  empty: VNode;
  children: ComponentChildren;
}

export function Paged({ page, noun, empty, children }: PagedProps): VNode {
  const { cursor } = useStore(route).filters;
  if (page.items.length === 0 && !cursor && !page.cursor) return empty;
  const here = linkWith({ cursor });
  const first = cursor && linkWith({});
  const previous = previousLinks.get(here);
  const next = page.cursor && linkWith({ cursor: page.cursor });
  return (
    <>
      {page.items.length > 0 ? (
        children
      ) : (
        <Empty icon="search" title={next ? 'Nothing on this page' : 'This is the end of the list'}>
          {next && 'There may be more on the next.'}
        </Empty>
      )}
      <nav class="pager" aria-label="Pages">
        <span class="muted">
          {plural(page.items.length, noun)}
          {(first || next) && ' on this page'}
        </span>
        {first && first !== previous && (
          <a class="button" href={first}>
            First
          </a>
        )}
        {previous && (
          <a class="button" href={previous}>
            Previous
          </a>
        )}
        {next && (
          <a class="button" href={next} onClick={() => previousLinks.set(next, here)}>
            Next
          </a>
        )}
      </nav>
    </>
  );
}
