import type { ComponentChildren, VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { safeJson } from '../../shared/text/quote.js';
import { CopyButton } from './copy.js';
import { Panel } from './layout.js';

/** Colour takes an element for each value, which a large payload cannot afford. */
const LONGEST_COLOURED = 20_000;
const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|true|false|null)/;

function colour(json: string): ComponentChildren {
  if (json.length > LONGEST_COLOURED) return json;
  return json.split(TOKEN).map((part, index) => {
    if (index % 2 === 0 || part.endsWith(':')) return part;
    return <span class={part.startsWith('"') ? 'json-string' : 'json-literal'}>{part}</span>;
  });
}

/** Text in a box that the keyboard can scroll. */
export function CodeBlock({ children }: { children: ComponentChildren }): VNode {
  return (
    <pre class="code" tabIndex={0}>
      {children}
    </pre>
  );
}

export function JsonPanel({ title, value }: { title: string; value: unknown }): VNode {
  const json = safeJson(value ?? null, 2);
  const coloured = useMemo(() => colour(json), [json]);
  return (
    <Panel title={title} aside={<CopyButton what={title.toLowerCase()} text={json} />}>
      <CodeBlock>{coloured}</CodeBlock>
    </Panel>
  );
}
