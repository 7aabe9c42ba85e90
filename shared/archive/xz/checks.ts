/** The checksums that can follow a block. */
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';

export interface Check {
  update(bytes: Buffer): unknown;
  /** As it is stored. */
  digest(): Buffer;
}

export const CRC32_CHECK = 1;

export const CHECKS: Partial<Record<number, () => Check>> = {
  0: () => ({ update: () => undefined, digest: () => Buffer.alloc(0) }),
  [CRC32_CHECK]: () => new Crc32(),
  4: () => new Crc64(),
  10: () => createHash('sha256'),
};

export function storedCrc32(bytes: Buffer): Buffer {
  return new Crc32().update(bytes).digest();
}

export class Crc32 implements Check {
  private value = 0;

  update(bytes: Buffer): this {
    // Node takes a buffer without memory as a request to start again.
    if (bytes.length > 0) this.value = crc32(bytes, this.value);
    return this;
  }

  digest(): Buffer {
    const stored = Buffer.alloc(4);
    stored.writeUInt32LE(this.value);
    return stored;
  }
}

/** ECMA-182's, in two halves and with its bits reversed. */
const POLYNOMIAL = { low: 0xd7870f42, high: 0xc96c5795 };
/** At 256 × n + byte: what that byte leaves behind once n more have followed it. */
const [LOW, HIGH] = [new Int32Array(8 * 256), new Int32Array(8 * 256)];
for (let index = 0; index < LOW.length; index++) {
  let [low, high] = index < 256 ? [index, 0] : [LOW[index - 256], HIGH[index - 256]];
  for (let bit = 0; bit < 8; bit++) {
    const ifOdd = -(low & 1);
    low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL.low & ifOdd);
    high = (high >>> 1) ^ (POLYNOMIAL.high & ifOdd);
  }
  LOW[index] = low;
  HIGH[index] = high;
}

class Crc64 implements Check {
  private low = -1;
  private high = -1;

  update(bytes: Buffer): void {
    const whole = bytes.length & ~7;
    this.addWords(new DataView(bytes.buffer, bytes.byteOffset, whole), whole);
    for (const byte of bytes.subarray(whole)) {
      const index = (this.low ^ byte) & 0xff;
      this.low = ((this.low >>> 8) | (this.high << 24)) ^ LOW[index];
      this.high = (this.high >>> 8) ^ HIGH[index];
    }
  }

  digest(): Buffer {
    const stored = Buffer.alloc(8);
    stored.writeInt32LE(~this.low);
    stored.writeInt32LE(~this.high, 4);
    return stored;
  }

  private addWords(words: DataView, length: number): void {
    let { low, high } = this;
    for (let at = 0; at < length; at += 8) {
      const first = low ^ words.getInt32(at, true);
      const second = high ^ words.getInt32(at + 4, true);
      low = remainderOf(LOW, first, 0x400) ^ remainderOf(LOW, second, 0);
      high = remainderOf(HIGH, first, 0x400) ^ remainderOf(HIGH, second, 0);
    }
    this.low = low;
    this.high = high;
  }
}

function remainderOf(table: Int32Array, word: number, base: number): number {
  return (
    table[base + 0x300 + (word & 0xff)] ^
    table[base + 0x200 + ((word >>> 8) & 0xff)] ^
    table[base + 0x100 + ((word >>> 16) & 0xff)] ^
    table[base + (word >>> 24)]
  );
}
