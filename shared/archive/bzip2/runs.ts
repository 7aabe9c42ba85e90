import type { Block } from './block-decoder.js';
import { blockChecksum } from './checksum.js';

const CHUNK_BYTES = 2 << 20;
/** The longest, in whole words. */
const ROOM_FOR_A_RUN = 260;

/** A block's true bytes, in chunks of bounded size. The last is held back until the checksum is found right. */
export function* expandRuns({ packed, checksum }: Block): Generator<Buffer> {
  let actual = 0;
  for (let rest: Uint8Array = packed; rest.length > 0;) {
    const room = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, rest.length * 4 + ROOM_FOR_A_RUN));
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
  const input = new DataView(packed.buffer, packed.byteOffset, packed.length);
  const output = new DataView(room.buffer, room.byteOffset, room.length);
  const lastStart = room.length - ROOM_FOR_A_RUN;
  const lastRun = packed.length - 5;
  let read = 0;
  let written = 0;
  while (read <= lastRun && written <= lastStart) {
    const word = input.getInt32(read, true);
    output.setInt32(written, word, true);
    const changes = (word ^ (word >> 8)) & 0xffffff;
    if (changes === 0) {
      const end = written + 4 + packed[read + 4];
      for (let at = written + 4; at < end; at += 4) output.setInt32(at, word, true);
      written = end;
      read += 5;
    } else {
      // No run starts before the last change among these four bytes.
      const plain = (39 - Math.clz32(changes)) >> 3;
      written += plain;
      read += plain;
    }
  }
  while (read < packed.length && written <= lastStart) room[written++] = packed[read++];
  return [read, written];
}
