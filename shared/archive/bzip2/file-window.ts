import fs from 'node:fs';

const WINDOW_BYTES = 8 << 20;

/** Serves overlapping reads of an open file from one buffer. */
export class FileWindow {
  readonly size: number;
  private readonly buffer: Buffer;
  private start = 0;
  private end = 0;

  constructor(private readonly descriptor: number) {
    this.size = fs.fstatSync(descriptor).size;
    this.buffer = Buffer.allocUnsafe(Math.min(this.size, WINDOW_BYTES));
  }

  /** Fewer bytes at the end of the file. They are good until the next call. */
  bytesAt(position: number, length: number): Buffer {
    if (position < this.start || Math.min(position + length, this.size) > this.end) {
      this.start = position;
      this.end = position + fs.readSync(this.descriptor, this.buffer, 0, this.buffer.length, position);
    }
    return this.buffer.subarray(position - this.start, Math.min(position + length, this.end) - this.start);
  }
}
