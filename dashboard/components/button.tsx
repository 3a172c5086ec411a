import type { ComponentChildren, VNode } from 'preact';
import { Icon, type IconName } from './icon.js';

export interface ButtonLook {
  icon?: IconName;
  kind?: 'primary' | 'danger' | 'quiet';
  /** The name for a button with no text, or whose text is the same in every row. */
  label?: string;
  children?: ComponentChildren;
}

interface ButtonProps extends ButtonLook {
  type?: 'submit';
  /** Not `disabled`, which would take the keyboard's focus away. */
  busy?: boolean;
  onClick?: () => unknown;
}

export function Button({ icon, kind, label, children, type, busy, onClick }: ButtonProps): VNode {
  return (
    <button
      type={type ?? 'button'}
      class={`button ${kind ?? ''} ${children ? '' : 'square'}`}
      aria-label={label}
      title={label}
      aria-disabled={busy || undefined}
      onClick={onClick}
    >
      {icon && <Icon name={busy ? 'spinner' : icon} />}
      {children}
    </button>
  );
}
