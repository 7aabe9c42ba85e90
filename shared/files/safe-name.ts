import { sha256 } from './files.js';

const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** One path segment for any text, on any file system. A text that had to change gets a hash, so names stay distinct. */
export function safeName(text: string): string {
  const plain = text
    .replace(/[^\w.+-]+/g, '_')
    .replace(/^[.-]|\.$|\.\./g, '_')
    .slice(-80);
  if (plain === text && text !== '' && !RESERVED_ON_WINDOWS.test(text)) return text;
  // The extension stays last, since Windows runs a file by it.
  const [, stem, extension] = /^(.*?)(\.[a-z]{2,3})?$/i.exec(plain)!;
  return `${RESERVED_ON_WINDOWS.test(stem) ? '_' : ''}${stem}-${sha256(text).slice(0, 8)}${extension ?? ''}`;
}
