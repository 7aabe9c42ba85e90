/** Decodes a form in a way that can be undone exactly, byte-order mark and line ends included. */
import { isUtf8 } from 'node:buffer';
import { SdkError } from '../../../shared/errors.js';
import { createDecoder, markedEncoding } from '../../../shared/text/decode.js';

export interface Encoding {
  name: string;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

const SINGLE_BYTE = /^(windows-(125\d|874)|iso-8859-\d+|koi8-[ru]|macintosh|ibm866)$/;

export function encodingOf(bytes: Buffer, uri: string): Encoding {
  const name = markedEncoding(bytes) ?? declaredEncoding(bytes);
  if (name === 'utf-8' && isUtf8(bytes))
    return { name, decode: (source) => source.toString(), encode: (text) => Buffer.from(text) };
  if (name === 'utf-8') return singleByte('windows-1252');
  if (SINGLE_BYTE.test(name)) return singleByte(name);
  if (/^utf-16[lb]e$/.test(name) && bytes.length % 2 === 0) {
    const order = (units: Buffer): Buffer => (name === 'utf-16be' ? Buffer.from(units).swap16() : units);
    return {
      name,
      decode: (source) => order(source).toString('utf16le'),
      encode: (text) => order(Buffer.from(text, 'utf16le')),
    };
  }
  throw new SdkError('BAD_INPUT', `${uri} cannot be read as ${name}`, { hint: 'Save the form as UTF-8.' });
}

function declaredEncoding(bytes: Buffer): string {
  const label = /^<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1] ?? 'utf-8';
  // Real UTF-16 would have shown in the first bytes, so the declaration is left over from a conversion.
  if (/^utf-?16/i.test(label)) return 'utf-8';
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return label;
  }
}

function singleByte(name: string): Encoding {
  const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  // Unassigned bytes get private characters, so that each finds its way back.
  const characters = [...createDecoder(name)(everyByte, true)].map((character, byte) =>
    character === '\ufffd' ? String.fromCharCode(0xf700 + byte) : character,
  );
  const asByte = new Map(characters.map((character, byte) => [character, String.fromCharCode(byte)]));
  const encodeCharacter = (character: string): string => asByte.get(character) ?? `&#${character.codePointAt(0)};`;
  return {
    name,
    decode: (bytes) => bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => characters[byte.charCodeAt(0)]),
    encode: (text) => Buffer.from(text.replace(/\P{ASCII}/gu, encodeCharacter), 'latin1'),
  };
}
