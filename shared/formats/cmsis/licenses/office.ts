/** `.docx` and `.odt` are zips with their text in one XML file. */
import { buffer } from 'node:stream/consumers';
import yauzl from 'yauzl';
import { decodeText } from '../../../text/decode.js';
import { LARGEST_DOCUMENT_BYTES } from '../documents.js';
import { markupText } from './markup.js';

const BODIES = ['word/document.xml', 'content.xml'];

/** Undefined for any other zip, or a damaged one. */
export async function officeText(bytes: Buffer): Promise<string | undefined> {
  const body = await readBody(bytes).catch(() => undefined);
  return body && markupText(decodeText(body));
}

function readBody(bytes: Buffer): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    yauzl.fromBuffer(bytes, { lazyEntries: true }, (error, zip) => {
      if (error) return reject(error);
      zip.on('error', reject).on('end', () => resolve(undefined));
      zip.on('entry', (entry: yauzl.Entry) => {
        if (!BODIES.includes(entry.fileName) || entry.uncompressedSize > LARGEST_DOCUMENT_BYTES) return zip.readEntry();
        zip.openReadStream(entry, (error, stream) => (error ? reject(error) : resolve(buffer(stream))));
      });
      zip.readEntry();
    });
  });
}
