import type { VNode } from 'preact';

/** What the hub advises after it has done as it was asked. */
export function Warnings({ warnings = [] }: { warnings?: string[] }): VNode {
  return (
    <>
      {warnings.map((warning) => (
        <p class="notice" role="status">
          {warning}
        </p>
      ))}
    </>
  );
}
