/** What may stand in place of the last word of a command line. */
import fs from 'node:fs';
import type { Command } from 'commander';
import { cleanLine } from '../../../shared/cli/terminal-text.js';
import { uniqueBy } from '../../../shared/collections.js';
import type { Variables } from '../../../shared/net/network.js';
import { withContext } from '../../context.js';
import { findPosition, type Position } from './position.js';
import { USUAL_VALUES, valuesFor, type Candidate, type Values } from './values.js';

/** A device provider that hangs must not hang the shell. */
const PATIENCE_SECONDS = '2';

/** `words` start with the program's name. */
export async function findCandidates(
  program: Command,
  words: string[],
  variables: Variables,
): Promise<Candidate[] | 'files'> {
  const current = words.at(-1)!;
  const position = findPosition(program, words.slice(1, -1), current);
  const { command, options, subcommands, slot, lead, operands } = position;
  const fitting = (candidates: Candidate[]): Candidate[] =>
    uniqueBy(candidates, ({ value }) => value)
      .map((candidate) => ({ ...candidate, value: lead + candidate.value }))
      .filter(({ value }) => value.startsWith(current));

  if (position.wantsFlag)
    return fitting(options.map(({ long, short, description }) => ({ value: (long ?? short)!, description })));
  if (!slot) return fitting(subcommands.map((each) => ({ value: each.name(), description: each.description() })));
  const choices = slot.argChoices ?? USUAL_VALUES.get(slot.name());
  if (choices) return fitting(choices.map((value) => ({ value })));
  const values = valuesFor(command, slot);
  if (!values) return 'files';
  const found = await lookUp(values, current.slice(lead.length), position, variables);
  const isRepeated = (value: string): boolean => slot.variadic && operands.includes(value);
  const candidates = fitting(found.filter(({ value }) => isPlainWord(value) && !isRepeated(value)));
  return candidates.length === 0 && values.orFiles ? 'files' : candidates;
}

/** A repository must not be able to offer a flag, or to steer the terminal. */
function isPlainWord(value: string): boolean {
  return value !== '' && !value.startsWith('-') && cleanLine(value) === value;
}

async function lookUp(values: Values, typed: string, { given }: Position, variables: Variables): Promise<Candidate[]> {
  const options = {
    variables: { ...variables, SDKCTL_TIMEOUT: PATIENCE_SECONDS },
    offline: true,
    global: given.has('global'),
    repositories: given.get('repo'),
  };
  try {
    return await withContext(options, (context) =>
      // Opening a home would create it.
      fs.existsSync(context.home.path('state.db')) ? values.find(context, typed) : [],
    );
  } catch {
    // The command itself will say what is wrong. The middle of a line is no place for it.
    return [];
  }
}
