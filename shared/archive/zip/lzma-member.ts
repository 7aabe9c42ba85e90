/** The first LZMA, as a zip holds it: a version, the settings, and one run of data without chunks. */
import { cutShort, FileCursor, type FileWindow } from '../file-window.js';
import { LzmaDecoder } from '../lzma/decoder.js';
import { Dictionary } from '../lzma/dictionary.js';
import { corruptData, readProperties } from '../lzma/model.js';

const SETTINGS_BYTES = 5;
const INPUT_BYTES = 1 << 18;
/** No symbol takes more input than this. */
const SYMBOL_BYTES = 32;

/** Stops at `size`, so an end marker need not be read. */
export function* readLzmaMember(window: FileWindow, size: number, label: string): Generator<Buffer> {
  const header = new FileCursor(window).take(4 + SETTINGS_BYTES);
  if (header.readUInt16LE(2) !== SETTINGS_BYTES) throw corruptData();
  const dictionary = new Dictionary(Math.min(size, Math.max(4096, header.readUInt32LE(5))), label);
  const decoder = new LzmaDecoder(dictionary, readProperties(header[4]));
  const { bits } = decoder;
  let position = header.length;
  bits.start(window.bytesAt(position, INPUT_BYTES));
  for (let left = size; left > 0;) {
    position += bits.position;
    bits.input = window.bytesAt(position, INPUT_BYTES);
    bits.position = 0;
    dictionary.makeRoom(left);
    decoder.decode(Math.min(bits.input.length, INPUT_BYTES - SYMBOL_BYTES));
    if (bits.position > bits.input.length) throw cutShort();
    const chunk = dictionary.take();
    left -= chunk.length;
    yield chunk;
  }
}
