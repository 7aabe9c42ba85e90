/** Walks the tree of commands along the words before the cursor, to find what may come next. */
import type { Argument, Command, Option } from 'commander';

export interface Position {
  command: Command;
  /** The flags that are valid here. */
  options: Option[];
  /** The subcommands that may come here. */
  subcommands: Command[];
  /** The flag or argument whose value is being typed. */
  slot?: Option | Argument;
  /** The `--flag=` at the start of the word. */
  lead: string;
  wantsFlag: boolean;
  /** The command's arguments so far. */
  operands: string[];
  /** The flags so far, by long name, with their values. */
  given: Map<string, string[]>;
}

export function findPosition(program: Command, before: string[], current: string): Position {
  let command = program;
  let operands: string[] = [];
  let awaitingValue: Option | undefined;
  let flagsEnded = false;
  const given = new Map<string, string[]>();
  const note = (option: Option, ...values: string[]): void =>
    void given.set(option.name(), [...(given.get(option.name()) ?? []), ...values]);
  const optionIn = (word: string): Option | undefined =>
    optionsOf(command).find(({ long, short }) => [long, short].includes(word.split('=')[0]));

  for (const word of before) {
    if (awaitingValue) {
      note(awaitingValue, word);
      awaitingValue = undefined;
    } else if (!flagsEnded && word === '--') {
      flagsEnded = true;
    } else if (!flagsEnded && word.startsWith('-')) {
      const option = optionIn(word);
      if (option && word.includes('=')) note(option, word.slice(word.indexOf('=') + 1));
      else if (option?.required) awaitingValue = option;
      else if (option) note(option);
    } else if (word !== 'help' || command.commands.length === 0) {
      const next = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
      [command, operands] = next && operands.length === 0 ? [next, []] : [command, [...operands, word]];
    }
  }

  const position = {
    command,
    options: optionsOf(command),
    subcommands: [],
    lead: '',
    wantsFlag: false,
    operands,
    given,
  };
  if (awaitingValue) return { ...position, slot: awaitingValue };
  if (!flagsEnded && current.startsWith('-')) {
    const lead = current.slice(0, current.indexOf('=') + 1);
    return lead ? { ...position, lead, slot: optionIn(current) } : { ...position, wantsFlag: true };
  }
  const last = command.registeredArguments.at(-1);
  return {
    ...position,
    subcommands: operands.length === 0 ? command.createHelp().visibleCommands(command) : [],
    slot: command.registeredArguments.at(operands.length) ?? (last?.variadic ? last : undefined),
  };
}

/** Its own, those of the commands above it, and those of the subcommand that runs when none is named. */
function optionsOf(command: Command): Option[] {
  // commander has no public way to ask for the default subcommand.
  const { _defaultCommandName: defaultName } = command as Command & { _defaultCommandName?: string };
  const owners = command.commands.filter((each) => each.name() === defaultName);
  for (let owner: Command | null = command; owner; owner = owner.parent) owners.push(owner);
  return owners.flatMap((owner) => owner.createHelp().visibleOptions(owner));
}
