/** The one place that turns bytes into text, for files as editors on any system save them. */
import { isUtf8 } from 'node:buffer';

export type Decode = (chunk: Buffer, last: boolean) => string;

/** The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, give away. */
export function markedEncoding(start: Buffer): string | undefined {
  const [first, second, third] = start;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : undefined;
}

/**
 * Decodes chunk by chunk. Bytes that should be UTF-8 and are not are read as Windows-1252, the commonest legacy code
 * page; that is a guess, so `onGuess` hears of it.
 */
export function createDecoder(encoding = 'utf-8', onGuess?: () => void): Decode {
  const decoder = new TextDecoder(encoding);
  // Without `stream`, some Node releases read Windows-1252 as Latin-1.
  if (decoder.encoding !== 'utf-8') return (chunk) => decoder.decode(chunk, { stream: true });

  let carried: Buffer = Buffer.alloc(0);
  let legacy: Decode | undefined;
  return (chunk, last) => {
    const bytes = carried.length > 0 ? Buffer.concat([carried, chunk]) : chunk;
    const end = last || legacy ? bytes.length : endOfWholeCharacters(bytes);
    const whole = bytes.subarray(0, end);
    carried = bytes.subarray(end);
    if (!legacy && !isUtf8(whole)) {
      legacy = createDecoder('windows-1252');
      onGuess?.();
    }
    return legacy ? legacy(whole, last) : whole.toString();
  };
}

function endOfWholeCharacters(bytes: Buffer): number {
  let start = bytes.length - 1;
  while (start > 0 && start > bytes.length - 4 && (bytes[start] & 0xc0) === 0x80) start--;
  return bytes[start] >= 0xc0 ? start : bytes.length;
}

/** The whole file, without a byte-order mark and with `\n` line ends. */
export function decodeText(bytes: Buffer, onGuess?: () => void): string {
  const text = createDecoder(markedEncoding(bytes), onGuess)(bytes, true);
  // A file converted twice ends its lines in CR CR LF, but CRs on their own end a line each.
  return text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, (ends) => '\n'.repeat(ends.endsWith('\n') ? 1 : ends.length));
}

export function encodingGuessNote(file: string): string {
  return `${file} is not valid UTF-8 and was read as Windows-1252. If letters look wrong, save it as UTF-8.`;
}

export function looksLikeWebPage(start: Buffer): boolean {
  const text = decodeText(start.subarray(0, 1024)).replace(/<\?xml[^>]*>|<!--[^]*?-->/g, '');
  return /^\s*<(!doctype\s+html|html|head|body|meta|title|script)[\s>]/i.test(text);
}
