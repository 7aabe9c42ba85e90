import type { VNode } from 'preact';

/** A message of the core, which puts commands in backticks. */
export function Prose({ text }: { text: string }): VNode {
  return <>{text.split('`').map((part, index) => (index % 2 ? <code>{part}</code> : part))}</>;
}
