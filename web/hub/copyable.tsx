import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';

export function Copyable({ text }: { text: string }): VNode {
  const block = useRef<HTMLPreElement>(null);
  const [outcome, setOutcome] = useState<string>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      // Browsers offer no clipboard over plain HTTP, and may refuse it elsewhere.
      getSelection()?.selectAllChildren(block.current!);
      setOutcome('Selected: copy it now');
    }
  };
  return (
    <div class="card bar">
      <pre class="grow" ref={block}>
        {text}
      </pre>
      <button aria-live="polite" onClick={copy} onBlur={() => setOutcome(undefined)}>
        {outcome ?? 'Copy'}
      </button>
    </div>
  );
}
