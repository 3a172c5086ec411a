import type { VNode } from 'preact';
import { linkTo } from '../state/route.js';

export function RuleLink({ id }: { id: string | null }): VNode {
  return id === null ? <span class="muted">No rule</span> : <a href={linkTo('rules', id)}>{id}</a>;
}
