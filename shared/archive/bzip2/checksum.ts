const POLYNOMIAL = 0x04c11db7;

/** Eight tables of 256: what a byte adds to the CRC when 0 to 7 more follow it. */
const TABLES = new Int32Array(8 * 256);
for (let index = 0; index < TABLES.length; index++) {
  let crc = index < 256 ? index << 24 : TABLES[index - 256];
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? POLYNOMIAL : 0);
  TABLES[index] = crc;
}

/** bzip2's CRC-32, which takes bits in the opposite order to zlib's. */
export function blockChecksum(bytes: Uint8Array, previous: number): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const tables = TABLES;
  let crc = ~previous;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const high = crc ^ words.getInt32(at);
    const low = words.getInt32(at + 4);
    crc =
      tables[0x700 + (high >>> 24)] ^
      tables[0x600 + ((high >>> 16) & 255)] ^
      tables[0x500 + ((high >>> 8) & 255)] ^
      tables[0x400 + (high & 255)] ^
      tables[0x300 + (low >>> 24)] ^
      tables[0x200 + ((low >>> 16) & 255)] ^
      tables[0x100 + ((low >>> 8) & 255)] ^
      tables[low & 255];
  }
  for (; at < bytes.length; at++) crc = (crc << 8) ^ tables[(crc >>> 24) ^ bytes[at]];
  return ~crc >>> 0;
}

/** Adds a block's checksum to that of its stream. */
export function streamChecksum(block: number, previous: number): number {
  return (((previous << 1) | (previous >>> 31)) ^ block) >>> 0;
}
