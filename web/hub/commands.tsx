import type { VNode } from 'preact';
import { Copyable } from './copyable.js';

// Words come from repositories, and the reader's shell may be sh, PowerShell or cmd. Only double quotes work in all.
const PLAIN = /^[\w+=:./-]+$/;
const ACTIVE_IN_QUOTES = /["$`\\!\u201c-\u201e\p{C}]/u;

export function Commands({ lines }: { lines: string[][] }): VNode {
  if (lines.flat().some((word) => ACTIVE_IN_QUOTES.test(word)))
    return (
      <p class="notice">
        No command is shown, since a shell would act on characters in this name. Use <code>sdkctl ui</code> instead.
      </p>
    );
  const quote = (word: string): string => (PLAIN.test(word) ? word : `"${word}"`);
  return <Copyable text={lines.map((words) => words.map(quote).join(' ')).join('\n')} />;
}
