import { cutShort } from '../file-window.js';

/** Reads bits, the highest of each byte first. */
export class BitReader {
  constructor(
    readonly bytes: Uint8Array,
    public position: number,
  ) {}

  /** At most 32 bits. */
  read(count: number): number {
    if (this.position + count > this.bytes.length * 8) throw cutShort();
    let value = 0;
    for (const end = this.position + count; this.position < end; this.position++)
      value = (value << 1) | ((this.bytes[this.position >> 3] >> (7 - (this.position & 7))) & 1);
    return value >>> 0;
  }
}
