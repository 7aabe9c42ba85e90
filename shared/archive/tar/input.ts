import { cutShort } from '../file-window.js';

/** Hands out a stream's bytes in the portions asked for, and pulls no chunk before it is needed. */
export class TarInput {
  /** Bytes handed out or skipped. */
  position = 0;
  private chunk: Buffer = Buffer.alloc(0);
  private offset = 0;

  constructor(private readonly chunks: Iterator<Buffer> | AsyncIterator<Buffer>) {}

  /** Undefined if that would mean waiting. */
  takeNow(length: number): Buffer | undefined {
    if (this.offset + length > this.chunk.length) return undefined;
    this.position += length;
    return this.chunk.subarray(this.offset, (this.offset += length));
  }

  /** What is at hand, up to `most` bytes. Empty only at the end. */
  async takeSome(most: number): Promise<Buffer> {
    while (most > 0 && this.offset === this.chunk.length) {
      const next = await this.chunks.next();
      if (next.done) break;
      [this.chunk, this.offset] = [next.value, 0];
    }
    return this.takeNow(Math.min(most, this.chunk.length - this.offset))!;
  }

  /** Fewer bytes only at the end. */
  async takeUpTo(length: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (let left = length, piece; (piece = await this.takeSome(left)).length > 0; left -= piece.length)
      pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async take(length: number): Promise<Buffer> {
    const bytes = this.takeNow(length) ?? (await this.takeUpTo(length));
    if (bytes.length < length) throw cutShort();
    return bytes;
  }

  async *stream(length: number): AsyncGenerator<Buffer> {
    for (const end = this.position + length; this.position < end;) yield await this.takeBefore(end);
  }

  async skipTo(position: number): Promise<void> {
    while (this.position < position) await this.takeBefore(position);
  }

  private async takeBefore(end: number): Promise<Buffer> {
    const piece = await this.takeSome(end - this.position);
    if (piece.length === 0) throw cutShort();
    return piece;
  }
}
