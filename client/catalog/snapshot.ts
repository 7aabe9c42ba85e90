/** A cache file: a header, then JSON records that are parsed one by one, only when a command reaches them. */
import { crc32 } from 'node:zlib';
import { readIfPresent, writeAtomically } from '../../shared/files/files.js';
import type { Trail } from '../../shared/formats/recorded-reading.js';

/** Rises whenever a reader or the model changes. It is part of the file's name, so releases never meet. */
export const SNAPSHOT_FORMAT = 2;

export class Snapshot {
  private readonly count: number;

  /** The body is a count, that many end offsets, then the records. */
  private constructor(
    readonly trail: Trail,
    private readonly body: Buffer,
  ) {
    this.count = body.readUInt32LE(0);
  }

  static of(trail: Trail, records: Iterable<unknown>): Snapshot {
    const encoded = Array.from(records, (record) => Buffer.from(JSON.stringify(record)));
    const table = Buffer.alloc(4 + 4 * encoded.length);
    table.writeUInt32LE(encoded.length);
    let end = table.length;
    encoded.forEach((record, index) => table.writeUInt32LE((end += record.length), 4 + 4 * index));
    return new Snapshot(trail, Buffer.concat([table, ...encoded]));
  }

  /** A damaged file counts as absent. */
  static load(file: string): Snapshot | undefined {
    const bytes = readIfPresent(file) ?? Buffer.alloc(0);
    const body = bytes.subarray(bytes.indexOf('\n') + 1);
    try {
      const { trail, checksum } = JSON.parse(bytes.toString('utf8', 0, bytes.length - body.length)) as {
        trail: Trail;
        checksum: number;
      };
      return crc32(body) === checksum ? new Snapshot(trail, body) : undefined;
    } catch {
      return undefined;
    }
  }

  save(file: string): void {
    const header = `${JSON.stringify({ format: SNAPSHOT_FORMAT, trail: this.trail, checksum: crc32(this.body) })}\n`;
    // A private repository's catalog is as private as its login.
    writeAtomically(file, [Buffer.from(header), this.body], { mode: 0o600, durable: false });
  }

  withTrail(trail: Trail): Snapshot {
    return new Snapshot(trail, this.body);
  }

  record<Value>(index: number): Value {
    const start = index === 0 ? 4 + 4 * this.count : this.body.readUInt32LE(4 * index);
    return JSON.parse(this.body.toString('utf8', start, this.body.readUInt32LE(4 + 4 * index))) as Value;
  }
}
