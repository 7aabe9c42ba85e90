import { parseLines } from 'dot-properties';
import { decodeText } from './decode.js';

/** Reads a Java properties file. Values are trimmed, since real files end them with stray blanks. */
export function readProperties(bytes: Buffer, onGuess?: () => void): Map<string, string> {
  const pairs = parseLines(decodeText(bytes, onGuess)).filter((line) => Array.isArray(line));
  return new Map(pairs.map(([key, value]) => [key, (value ?? '').trim()]));
}

/** Escapes all but printable ASCII, so the file reads the same as Latin-1 and as UTF-8. */
export function writeProperties(pairs: [key: string, value: string][]): string {
  const escape = (text: string): string =>
    text
      .replace(/\\/g, '\\\\')
      .replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return pairs.map(([key, value]) => `${escape(key).replace(/[ =:#!]/g, '\\$&')}=${escape(value)}\n`).join('');
}
