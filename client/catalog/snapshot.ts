/** A cache file: a header, then records that are decoded one by one, only when a command reaches them. */
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { readIfAllowed, readStart, writeAtomically } from '../../shared/files/files.js';
import type { Trail } from '../../shared/formats/recorded-reading.js';

/** Rises whenever a reader or the model changes. It is part of the file's name, so releases never meet. */
export const SNAPSHOT_FORMAT = 4;

interface Header {
  trail: Trail;
  checksum: number;
}

const WORD = Uint32Array.BYTES_PER_ELEMENT;
const CHUNK_BYTES = 1 << 20;

export class Snapshot {
  /** Where each record starts and ends. */
  private readonly bounds: Uint32Array;

  /** The body is the records, their bounds, then how many bounds there are. Each record starts on a whole word. */
  private constructor(
    readonly trail: Trail,
    private readonly body: Buffer,
  ) {
    const [count] = toNumbers(body.subarray(-WORD));
    this.bounds = toNumbers(body.subarray(-WORD * (count + 1), -WORD));
  }

  /** Typed arrays and buffers are kept as they are, and all else as JSON. */
  static of(trail: Trail, records: Iterable<unknown>): Snapshot {
    const parts: Uint8Array[] = [];
    const bounds: number[] = [];
    let [chunk, used, total] = [Buffer.alloc(0), 0, 0];
    for (const record of records) {
      const data = ArrayBuffer.isView(record) ? toBytes(record) : JSON.stringify(record);
      const length = Buffer.byteLength(data);
      const padded = toWholeWords(length);
      if (used + padded > chunk.length) {
        parts.push(chunk.subarray(0, used));
        [chunk, used] = [Buffer.alloc(Math.max(padded, Math.min(total, CHUNK_BYTES))), 0];
      }
      if (typeof data === 'string') chunk.write(data, used);
      else chunk.set(data, used);
      bounds.push(total, total + length);
      used += padded;
      total += padded;
    }
    bounds.push(bounds.length);
    return new Snapshot(trail, Buffer.concat([...parts, chunk.subarray(0, used), toBytes(new Uint32Array(bounds))]));
  }

  /** A damaged file counts as absent, as does another user's. */
  static load(file: string): Snapshot | undefined {
    const bytes = readIfAllowed(file) ?? Buffer.alloc(0);
    const header = parseHeader(bytes);
    const body = bytes.subarray(bytes.indexOf('\n') + 1);
    return header?.checksum === crc32(body) && body.length > 0 ? new Snapshot(header.trail, body) : undefined;
  }

  /** Reads no more of the file than its header. */
  static trailOf(file: string): Trail | undefined {
    const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
    for (let length = 0; length < size;) {
      const start = readStart(file, (length = 4 * length + 4096));
      if (start.includes('\n')) return parseHeader(start)?.trail;
    }
    return undefined;
  }

  save(file: string): void {
    const text = JSON.stringify({ format: SNAPSHOT_FORMAT, trail: this.trail, checksum: crc32(this.body) });
    const header = Buffer.alloc(toWholeWords(Buffer.byteLength(text) + 1), ' ');
    header.write(text);
    header.write('\n', header.length - 1);
    // A private repository's catalog is as private as its login.
    writeAtomically(file, [header, this.body], { mode: 0o600, durable: false });
  }

  withTrail(trail: Trail): Snapshot {
    return new Snapshot(trail, this.body);
  }

  record<Value>(index: number): Value {
    return JSON.parse(this.body.toString('utf8', this.bounds[2 * index], this.bounds[2 * index + 1])) as Value;
  }

  bytes(index: number): Buffer {
    return this.body.subarray(this.bounds[2 * index], this.bounds[2 * index + 1]);
  }

  numbers(index: number): Uint32Array {
    return toNumbers(this.bytes(index));
  }
}

function parseHeader(bytes: Buffer): Header | undefined {
  try {
    return JSON.parse(bytes.toString('utf8', 0, bytes.indexOf('\n'))) as Header;
  } catch {
    return undefined;
  }
}

function toWholeWords(length: number): number {
  return Math.ceil(length / WORD) * WORD;
}

function toBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** In the machine's own byte order, as a cache does not travel. */
function toNumbers(bytes: Uint8Array): Uint32Array {
  const { buffer, byteOffset } = bytes.byteOffset % WORD === 0 ? bytes : new Uint8Array(bytes);
  return new Uint32Array(buffer, byteOffset, bytes.length / WORD);
}
