import fs from 'node:fs';
import { parse } from 'smol-toml';
import { messageOf, SdkError } from '../../shared/errors.js';
import { statIfPresent } from '../../shared/files/files.js';
import { decodeText } from '../../shared/text/decode.js';

/** JSON or TOML, told by its first character. */
export function readAnswersFile(file: string): Record<string, unknown> {
  const hint = 'Write it as a JSON object, or as TOML with lines such as name = "value".';
  if (!statIfPresent(file, fs.statSync)) throw new SdkError('BAD_INPUT', `${file} does not exist`, { hint });
  const text = decodeText(fs.readFileSync(file)).trim();
  try {
    return text.startsWith('{') ? (JSON.parse(text) as Record<string, unknown>) : parse(text);
  } catch (error) {
    throw new SdkError('BAD_INPUT', `${file} cannot be read: ${messageOf(error).split('\n')[0]}`, { hint });
  }
}

export function toAnswers(values: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => {
      if (typeof value !== 'object' || Array.isArray(value)) return [name, String(value)];
      throw new SdkError('BAD_INPUT', `The answer to ${name} is neither a text, a number nor a boolean`, {
        hint: 'Give one plain value for each variable.',
      });
    }),
  );
}
