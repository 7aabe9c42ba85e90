import type { Block } from './block-decoder.js';
import { blockChecksum } from './checksum.js';

const CHUNK_BYTES = 2 << 20;
const LONGEST_RUN = 259;

/** A block's true bytes, in chunks of bounded size. The last is held back until the checksum is found right. */
export function* expandRuns({ packed, checksum }: Block): Generator<Buffer> {
  let actual = 0;
  for (let rest: Uint8Array = packed; rest.length > 0;) {
    const room = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, rest.length * 4 + LONGEST_RUN));
    const [read, written] = expandInto(room, rest);
    const chunk = room.subarray(0, written);
    rest = rest.subarray(read);
    actual = blockChecksum(chunk, actual);
    if (rest.length === 0 && actual !== checksum) throw new Error('a block fails its CRC check');
    yield chunk;
  }
}

/** Four equal bytes are followed by the number of further ones. Stops only between runs. */
function expandInto(room: Uint8Array, packed: Uint8Array): [read: number, written: number] {
  const lastStart = room.length - LONGEST_RUN;
  const lastRun = packed.length - 5;
  let read = 0;
  let written = 0;
  while (read < packed.length && written <= lastStart) {
    const byte = packed[read];
    if (read > lastRun || (packed[read + 1] ^ byte) | (packed[read + 2] ^ byte) | (packed[read + 3] ^ byte)) {
      room[written++] = byte;
      read++;
      continue;
    }
    for (const end = written + 4 + packed[read + 4]; written < end;) room[written++] = byte;
    read += 5;
  }
  return [read, written];
}
