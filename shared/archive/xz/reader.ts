/** Walks the streams of an xz file. Each is a header, blocks, an index of those, and a footer. */
import { unsupportedArchive } from '../compression.js';
import { FileCursor, type FileWindow } from '../file-window.js';
import { BlockReader } from './block.js';
import { CHECKS, Crc32, storedCrc32 } from './checks.js';
import { FOOTER_MAGIC, HEADER_MAGIC, paddingAfter, readNumber, writeNumber } from './format.js';

export function* readXz(window: FileWindow, label: string): Generator<Buffer> {
  const input = new FileCursor(window);
  const blocks = new BlockReader(label);
  do {
    yield* readStream(input, blocks, label);
    input.position = window.skipZeros(input.position);
  } while (input.position < window.size);
}

function* readStream(input: FileCursor, blocks: BlockReader, label: string): Generator<Buffer> {
  if (!input.take(HEADER_MAGIC.length).equals(HEADER_MAGIC)) throw new Error('it holds something that is not xz');
  const flags = Buffer.from(input.take(2));
  if (!input.take(4).equals(storedCrc32(flags))) throw new Error('its header fails its checksum');
  const makeCheck = CHECKS[flags.readUInt16BE()];
  if (!makeCheck) throw unsupportedArchive(label, 'it uses a later version of xz');

  // A checksum stands in for the list of the blocks, which may be long.
  const seen = new Crc32();
  let count = 0;
  for (; input.window.bytesAt(input.position, 1)[0] !== 0; count++) {
    const { storedSize, size } = yield* blocks.read(input, makeCheck());
    seen.update(Buffer.from([...writeNumber(storedSize), ...writeNumber(size)]));
  }
  const indexSize = checkIndex(input, count, seen.digest());

  const footer = input.take(12);
  const isSound =
    footer.subarray(0, 4).equals(storedCrc32(footer.subarray(4, 10))) &&
    (footer.readUInt32LE(4) + 1) * 4 === indexSize &&
    footer.subarray(8).equals(Buffer.concat([flags, FOOTER_MAGIC]));
  if (!isSound) throw new Error('its footer fails its checks');
}

/** Gives the index's size. */
function checkIndex(input: FileCursor, blockCount: number, recordsChecksum: Buffer): number {
  const start = input.position;
  const [whole, records] = [new Crc32(), new Crc32()];
  const take = (length: number): Buffer => {
    const bytes = input.take(length);
    whole.update(bytes);
    return bytes;
  };
  const number = (): number => readNumber(() => take(1)[0]);
  const mismatch = (): Error => new Error('its index does not match its blocks');
  take(1);
  if (number() !== blockCount) throw mismatch();
  for (let left = blockCount * 2; left > 0; left--) records.update(Buffer.from(writeNumber(number())));
  if (!records.digest().equals(recordsChecksum)) throw mismatch();
  if (take(paddingAfter(input.position - start)).some(Boolean) || !input.take(4).equals(whole.digest()))
    throw new Error('its index fails its checksum');
  return input.position - start;
}
