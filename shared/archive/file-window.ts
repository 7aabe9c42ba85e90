import fs from 'node:fs';

const WINDOW_BYTES = 2 << 20;

export function cutShort(): Error {
  return new Error('it is cut short');
}

/** Fewer bytes at the end of the file, and none at a position that cannot be. */
export function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  const isPossible = position >= 0 && Number.isSafeInteger(position + length);
  return buffer.subarray(0, isPossible ? fs.readSync(descriptor, buffer, 0, length, position) : 0);
}

/** Of an open file; by default all of it. */
export interface FilePart {
  descriptor: number;
  offset?: number;
  size?: number;
}

/** Serves overlapping reads from one buffer. Positions count from the part's start. */
export class FileWindow {
  readonly size: number;
  private readonly descriptor: number;
  private readonly offset: number;
  private buffer = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  constructor({ descriptor, offset = 0, size = Infinity }: FilePart) {
    this.descriptor = descriptor;
    this.offset = offset;
    this.size = Math.max(0, Math.min(size, fs.fstatSync(descriptor).size - offset));
  }

  /** Fewer bytes at the end of the file. They are good until the next call. */
  bytesAt(position: number, length: number): Buffer {
    if (position >= this.size) return Buffer.alloc(0);
    if (position < this.start || Math.min(position + length, this.size) > this.end) {
      const wanted = Math.min(Math.max(WINDOW_BYTES, length * 3), this.size - position);
      if (this.buffer.length < wanted) this.buffer = Buffer.allocUnsafe(wanted);
      this.start = position;
      this.end = position + fs.readSync(this.descriptor, this.buffer, 0, wanted, this.offset + position);
    }
    return this.buffer.subarray(position - this.start, Math.min(position + length, this.end) - this.start);
  }

  /** The first position from this one on that holds something else than zero, or else the size. */
  skipZeros(from: number): number {
    const step = 4096;
    for (let at = from; at < this.size; at += step) {
      const found = this.bytesAt(at, step).findIndex(Boolean);
      if (found >= 0) return at + found;
    }
    return this.size;
  }
}

/** Reads a window from front to back. */
export class FileCursor {
  constructor(
    readonly window: FileWindow,
    public position = 0,
  ) {}

  /** The bytes are good until the next call. */
  take(length: number): Buffer {
    const bytes = this.window.bytesAt(this.position, length);
    if (bytes.length < length) throw cutShort();
    this.position += length;
    return bytes;
  }

  byte(): number {
    return this.take(1)[0];
  }
}
