/** What reading and writing the xz container share. */
import { corruptData } from '../lzma/model.js';

export const HEADER_MAGIC = Buffer.from('fd377a585a00', 'hex');
export const FOOTER_MAGIC = Buffer.from('YZ');
export const LZMA2_FILTER = 0x21;

/** Blocks, headers and the index each fill a multiple of four bytes. */
export const paddingAfter = (size: number): number => (4 - (size % 4)) % 4;

/** Sizes go 4 KiB, 6 KiB, 8 KiB, 12 KiB and so on. */
export const dictionarySizeOf = (code: number): number => (2 + (code & 1)) * 2 ** ((code >> 1) + 11);

/** Seven bits to a byte, the lowest first. */
export function readNumber(nextByte: () => number): number {
  for (let value = 0, shift = 0; shift < 63; shift += 7) {
    const byte = nextByte();
    value += (byte & 0x7f) * 2 ** shift;
    if (byte < 0x80) return value;
  }
  throw corruptData();
}

export function writeNumber(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value % 0x80), ...writeNumber(Math.floor(value / 0x80))];
}
