/** Answers a completion script in the form that its shell needs. */
import type { Command } from 'commander';
import { cleanLine } from '../../../shared/cli/terminal-text.js';
import type { Variables } from '../../../shared/net/network.js';
import { shorten } from '../../../shared/text/wording.js';
import { findCandidates } from './candidates.js';
import type { Shell } from './scripts.js';
import { quoteForBash, quoteForPowerShell, splitLine } from './words.js';

const LONGEST_DESCRIPTION = 80;

export async function answerShell(program: Command, shell: Shell, variables: Variables): Promise<string> {
  const { SDKCTL_LINE: line = '', SDKCTL_WORD: replaced = '' } = variables;
  const candidates = await findCandidates(program, splitLine(line, shell).words, variables);
  if (candidates === 'files') return 'files\n';
  const write = writerFor(shell, line.slice(0, line.length - replaced.length));
  const lines = candidates.map(({ value, description = '' }) =>
    write(value, shorten(cleanLine(description), LONGEST_DESCRIPTION)),
  );
  return `${['words', ...lines].join('\n')}\n`;
}

/** `kept` is the part of the line that bash leaves alone: it replaces only what follows a `:`, `=` or open quote. */
function writerFor(shell: Shell, kept: string): (value: string, description: string) => string {
  switch (shell) {
    case 'bash': {
      const { words, quote } = splitLine(kept, shell);
      return (value) => quoteForBash(value.slice(words.at(-1)!.length), quote);
    }
    case 'zsh':
      return (value, description) => value.replace(/[\\:]/g, '\\$&') + (description && `:${description}`);
    case 'fish':
      return (value, description) => `${value}\t${description}`;
    case 'powershell':
      return (value, description) => [quoteForPowerShell(value), value, description || value].join('\t');
  }
}
