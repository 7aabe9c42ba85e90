import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

/** An id comes from a repository, and the line goes into a shell. */
function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function Commands({ lines }: { lines: string[][] }): VNode {
  const [isCopied, setCopied] = useState(false);
  const text = lines.map((words) => words.map(quote).join(' ')).join('\n');
  return (
    <div class="card bar">
      <pre class="grow">{text}</pre>
      {/* Browsers offer no clipboard over plain HTTP. */}
      {navigator.clipboard && (
        <button onClick={() => navigator.clipboard.writeText(text).then(() => setCopied(true))}>
          {isCopied ? 'Copied' : 'Copy'}
        </button>
      )}
    </div>
  );
}
