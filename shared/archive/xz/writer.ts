/** Writes an xz file of one block. */
import { buffer } from 'node:stream/consumers';
import { paced } from '../compression.js';
import { writeLzma2 } from '../lzma/encoder.js';
import { CRC32_CHECK, storedCrc32 } from './checks.js';
import { dictionarySizeOf, FOOTER_MAGIC, HEADER_MAGIC, LZMA2_FILTER, paddingAfter, writeNumber } from './format.js';

const FLAGS = Buffer.from([0, CRC32_CHECK]);
/** 8 MiB, as xz's own default. */
const LARGEST_DICTIONARY_CODE = 22;

const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes, Buffer.alloc(paddingAfter(bytes.length))]);
const withCrc32 = (bytes: Buffer): Buffer => Buffer.concat([bytes, storedCrc32(bytes)]);

export async function writeXz(data: Buffer): Promise<Buffer> {
  let code = 0;
  while (code < LARGEST_DICTIONARY_CODE && dictionarySizeOf(code) < data.length) code += 2;
  // Its length in words, no flags, and the one filter with its one byte of settings.
  const header = withCrc32(padded(Buffer.from([2, 0, LZMA2_FILTER, 1, code])));
  const compressed = await buffer(paced(writeLzma2(data, dictionarySizeOf(code))));
  const check = storedCrc32(data);
  const storedSize = header.length + compressed.length + check.length;
  // Its mark, the number of blocks, and their sizes.
  const index = withCrc32(padded(Buffer.from([0, 1, ...writeNumber(storedSize), ...writeNumber(data.length)])));
  const footer = Buffer.concat([Buffer.alloc(4), FLAGS]);
  footer.writeUInt32LE(index.length / 4 - 1);
  const block = [header, padded(compressed), check];
  return Buffer.concat([HEADER_MAGIC, withCrc32(FLAGS), ...block, index, storedCrc32(footer), footer, FOOTER_MAGIC]);
}
