/** Kinds of value that several tables of `template.toml` hold. */
import { messageOf } from '../../../shared/errors.js';
import type { TomlTable } from '../../../shared/text/toml.js';
import { listSome } from '../../../shared/text/wording.js';
import { parseExpression } from '../engine/expression.js';

export function oneOf<Choice extends string>(
  table: TomlTable,
  key: string,
  choices: readonly Choice[],
  fallback = choices[0],
): Choice {
  const value = table.text(key) ?? fallback;
  if (choices.includes(value as Choice)) return value as Choice;
  throw table.mistake(key, `${key} cannot be "${value}"`, `Use ${listSome([...choices], 10, 'or')}.`);
}

export function conditionIn(table: TomlTable, key = 'when'): string | undefined {
  const condition = table.text(key);
  try {
    if (condition !== undefined) parseExpression(condition);
    return condition;
  } catch (error) {
    throw table.mistake(key, messageOf(error), 'Write a condition such as: sound && board == "n1".');
  }
}
