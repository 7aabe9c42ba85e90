/** One block of an xz stream. It depends on no other. */
import { unsupportedArchive } from '../compression.js';
import type { FileCursor } from '../file-window.js';
import { Dictionary } from '../lzma/dictionary.js';
import { readLzma2 } from '../lzma/lzma2.js';
import { storedCrc32, type Check } from './checks.js';
import { findFilter, type Filter } from './filters.js';
import { dictionarySizeOf, LZMA2_FILTER, paddingAfter, readNumber } from './format.js';

/** What the stream's index records of a block. */
export interface BlockSizes {
  /** With its header and check, but without padding. */
  storedSize: number;
  size: number;
}

interface BlockHeader {
  compressedSize?: number;
  size?: number;
  /** In the order in which they are undone. */
  filters: Filter[];
  dictionarySize: number;
}

const [FILTER_COUNT, RESERVED_FLAGS, HAS_COMPRESSED_SIZE, HAS_SIZE] = [0x03, 0x3c, 0x40, 0x80];
const LARGEST_DICTIONARY_CODE = 40;

const badHeader = (): Error => new Error('a block has a broken header');

/** Keeps its dictionary's memory from one block to the next. */
export class BlockReader {
  private dictionary?: Dictionary;

  constructor(private readonly label: string) {}

  *read(input: FileCursor, check: Check): Generator<Buffer, BlockSizes> {
    const start = input.position;
    const header = readHeader(input, this.label);
    const dataStart = input.position;
    if (!this.dictionary || this.dictionary.size < header.dictionarySize)
      this.dictionary = new Dictionary(header.dictionarySize, this.label);
    let chunks: Iterable<Buffer> = readLzma2(input, this.dictionary);
    for (const filter of header.filters) chunks = filter(chunks);
    let size = 0;
    for (const chunk of chunks) {
      size += chunk.length;
      check.update(chunk);
      yield chunk;
    }
    const [compressedSize, digest] = [input.position - dataStart, check.digest()];
    if ((header.size ?? size) !== size || (header.compressedSize ?? compressedSize) !== compressedSize)
      throw new Error('a block does not have its recorded size');
    const storedSize = input.position - start + digest.length;
    if (input.take(paddingAfter(compressedSize)).some(Boolean) || !input.take(digest.length).equals(digest))
      throw new Error('a block fails its checksum');
    return { storedSize, size };
  }
}

function readHeader(input: FileCursor, label: string): BlockHeader {
  const length = input.byte() * 4;
  input.position--;
  const bytes = Buffer.from(input.take(length));
  if (!input.take(4).equals(storedCrc32(bytes))) throw badHeader();
  let position = 1;
  const take = (count: number): Buffer => {
    if (position + count > length) throw badHeader();
    return bytes.subarray(position, (position += count));
  };
  const number = (): number => readNumber(() => take(1)[0]);
  // The header has passed its checksum, so what is strange in it was meant.
  const unknown = (what: string): Error => unsupportedArchive(label, `it uses ${what}`);

  const [flags] = take(1);
  if (flags & RESERVED_FLAGS) throw unknown('a later version of xz');
  const compressedSize = flags & HAS_COMPRESSED_SIZE ? number() : undefined;
  const size = flags & HAS_SIZE ? number() : undefined;
  const filters: Filter[] = [];
  for (let count = flags & FILTER_COUNT; count > 0; count--) {
    const id = number();
    const filter = findFilter(id, take(number()));
    if (!filter) throw unknown(`the xz filter ${id}`);
    filters.unshift(filter);
  }
  const [id, settings] = [number(), take(number())];
  if (id !== LZMA2_FILTER) throw unknown(`the xz filter ${id}`);
  if (settings.length !== 1 || settings[0] > LARGEST_DICTIONARY_CODE) throw badHeader();
  if (bytes.subarray(position).some(Boolean)) throw unknown('a later version of xz');
  return { compressedSize, size, filters, dictionarySize: dictionarySizeOf(settings[0]) };
}
