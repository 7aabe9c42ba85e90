/** A license can be any document. This makes text of it, for a terminal or a page. */
import { sha256 } from '../../../files/files.js';
import { decodeText, looksLikeWebPage } from '../../../text/decode.js';
import { markupText } from './markup.js';
import { officeText } from './office.js';
import { rtfText } from './rtf.js';

/** Empty only for a blank file. */
export async function licenseText(bytes: Buffer, name: string): Promise<string> {
  const plain = decodeText(bytes);
  if (!plain.trim()) return '';
  const text = await readableText(bytes, plain, name);
  const lines = text?.split('\n').map((line) => line.trimEnd());
  return (
    lines
      ?.join('\n')
      .replace(/\n{3,}/g, '\n\n')
      .replace(/^\n+/, '')
      .trimEnd() || standInFor(bytes, name)
  );
}

async function readableText(bytes: Buffer, plain: string, name: string): Promise<string | undefined> {
  const start = bytes.toString('latin1', 0, 1024);
  if (/^(\xef\xbb\xbf)?\s*\{\\rtf/.test(start)) return rtfText(bytes);
  if (start.startsWith('PK\x03\x04')) return officeText(bytes);
  // Some plain files are padded with zero bytes.
  const content = plain.replace(/(?<!\0)\0+$/, '');
  if (start.startsWith('%PDF-') || content.includes('\0')) return undefined;
  return looksLikeWebPage(bytes) || /\.x?html?$/i.test(name) ? markupText(content) : content;
}

/** With the file's digest, so that a changed document asks again. */
function standInFor(bytes: Buffer, name: string): string {
  return [
    `This license is the document ${name.replaceAll('\\', '/')}, which cannot be shown as text.`,
    'Read it before you accept. `sdkctl mirror PACK --out DIR` saves the pack, which any zip program opens.',
    `SHA-256 of the document: ${sha256(bytes)}`,
  ].join('\n');
}
