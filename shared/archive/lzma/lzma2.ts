/** LZMA2 cuts the data into chunks, each stored or compressed, whose first byte says what starts afresh. */
import type { FileCursor } from '../file-window.js';
import { LzmaDecoder } from './decoder.js';
import type { Dictionary } from './dictionary.js';
import { corruptData, readProperties, type Properties } from './model.js';

/** The lowest first byte of each kind of chunk. A later kind of compressed chunk implies the earlier ones. */
export const CHUNK = {
  end: 0,
  storedWithNewDictionary: 1,
  stored: 2,
  compressed: 0x80,
  newState: 0xa0,
  newProperties: 0xc0,
  newDictionary: 0xe0,
} as const;

export function* readLzma2(input: FileCursor, dictionary: Dictionary): Generator<Buffer> {
  let decoder: LzmaDecoder | undefined;
  for (let kind, isFirst = true; (kind = input.byte()) !== CHUNK.end; isFirst = false) {
    if (kind === CHUNK.storedWithNewDictionary || kind >= CHUNK.newDictionary) {
      dictionary.reset();
      decoder = undefined;
    } else if (isFirst || (kind > CHUNK.stored && kind < CHUNK.compressed)) throw corruptData();
    const size = input.take(2).readUInt16BE() + 1;
    if (kind < CHUNK.compressed) {
      yield* copyChunk(input.take(size), dictionary);
      continue;
    }
    const storedSize = input.take(2).readUInt16BE() + 1;
    if (kind >= CHUNK.newProperties) decoder = new LzmaDecoder(dictionary, checked(readProperties(input.byte())));
    else if (!decoder) throw corruptData();
    else if (kind >= CHUNK.newState) decoder = new LzmaDecoder(dictionary, decoder.properties);
    decoder.bits.start(input.take(storedSize));
    for (let left = ((kind & 0x1f) << 16) + size; left > 0;) {
      left -= dictionary.makeRoom(left);
      decoder.decode(storedSize);
      if (dictionary.position < dictionary.stop) throw corruptData();
      yield dictionary.take();
    }
    if (decoder.pending > 0 || !decoder.bits.isFinished()) throw corruptData();
  }
}

function checked(properties: Properties): Properties {
  if (properties.contextBits + properties.literalPositionBits > 4) throw corruptData();
  return properties;
}

function* copyChunk(bytes: Buffer, dictionary: Dictionary): Generator<Buffer> {
  for (let done = 0; done < bytes.length;) {
    const count = dictionary.makeRoom(bytes.length - done);
    dictionary.position += bytes.copy(dictionary.bytes, dictionary.position, done, (done += count));
    yield dictionary.take();
  }
}
