import type { ComponentChildren, VNode } from 'preact';
import { messageOf } from '../../shared/text/quote.js';
import type { Query } from '../state/query.js';
import { refreshAll } from '../state/refresh.js';
import { statusOf } from '../state/session.js';
import { Button } from './button.js';
import { Icon, type IconName } from './icon.js';
import { View } from './layout.js';

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="empty">
      <Icon name={icon} />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ error, onRetry = refreshAll }: { error: unknown; onRetry?: () => void }): VNode {
  const missing = statusOf(error) === 404;
  return (
    <div class="empty" role="alert">
      <Icon name={missing ? 'search' : 'alert'} />
      <strong>{missing ? 'Not found' : 'This could not be loaded'}</strong>
      <p>{messageOf(error)}</p>
      {!missing && <Button onClick={onRetry}>Try again</Button>}
    </div>
  );
}

function Loading(): VNode {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
      <i />
    </div>
  );
}

interface LoadedProps<Data> {
  query: Query<Data>;
  children: (data: Data) => ComponentChildren;
}

/** The answer to a query, or why there is none. A failed refresh keeps the last answer in view, and says so. */
export function Loaded<Data>({ query: { data, error }, children }: LoadedProps<Data>): VNode {
  if (data === undefined) return error ? <Failure error={error} /> : <Loading />;
  return (
    <>
      {error ? (
        <p class="callout stale tone-warn" role="alert">
          This may be out of date. {messageOf(error)}
        </p>
      ) : null}
      {children(data)}
    </>
  );
}

interface LoadedViewProps<Data> extends LoadedProps<Data> {
  /** Stands until the thing's own name is known. */
  title: string;
  parent: { label: string; href: string };
}

/** The same for a whole view of one thing. */
export function LoadedView<Data>({ title, parent, query, children }: LoadedViewProps<Data>): VNode {
  const loaded = <Loaded query={query}>{children}</Loaded>;
  if (query.data !== undefined) return loaded;
  return (
    <View title={title} parent={parent}>
      <div class="panel">{loaded}</div>
    </View>
  );
}
