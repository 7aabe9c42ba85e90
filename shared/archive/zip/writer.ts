/** Writes zips whose bytes depend on their content alone. Builds of Node.js differ in their zlib, so pako deflates. */
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { Deflate, deflateRaw } from 'pako';
import { centralDirectory, dataDescriptor, localHeader, type WrittenMember } from './records.js';

/** `quickly` takes Node's own zlib, which keeps the main thread free, for a zip that need not be reproducible. */
export async function zipOneFile(name: string, content: Buffer, { quickly = false } = {}): Promise<Buffer> {
  const data = quickly ? await promisify(zlib.deflateRaw)(content) : deflateRaw(content);
  const sizes = { checksum: zlib.crc32(content), size: content.length, storedSize: data.length, offset: 0 };
  const member = { name: Buffer.from(name), mode: 0o100664, isDeflated: true, isStreamed: false, ...sizes };
  const header = localHeader(member);
  return Buffer.concat([header, data, centralDirectory([member], header.length + data.length)]);
}

export interface ZipInput {
  name: string;
  mode: number;
  /** The file with its content. A folder has none. */
  source?: string;
}

export function zipFiles(inputs: ZipInput[], file: string, signal?: AbortSignal): Promise<void> {
  return pipeline(chunksOfZip(inputs), fs.createWriteStream(file), { signal });
}

async function* chunksOfZip(inputs: ZipInput[]): AsyncGenerator<Uint8Array> {
  const members: WrittenMember[] = [];
  let offset = 0;
  for (const { name, mode, source } of inputs) {
    const isFile = source !== undefined;
    const kind = { name: Buffer.from(isFile ? name : `${name}/`), mode, isDeflated: isFile, isStreamed: isFile };
    const member = { ...kind, checksum: 0, size: 0, storedSize: 0, offset };
    const header = localHeader(member);
    yield header;
    if (isFile) Object.assign(member, yield* deflateFile(source));
    const descriptor = isFile ? dataDescriptor(member) : Buffer.alloc(0);
    yield descriptor;
    offset += header.length + member.storedSize + descriptor.length;
    members.push(member);
  }
  yield centralDirectory(members, offset);
}

type Measures = Pick<WrittenMember, 'checksum' | 'size' | 'storedSize'>;

async function* deflateFile(file: string): AsyncGenerator<Uint8Array, Measures> {
  const measures = { checksum: 0, size: 0, storedSize: 0 };
  const ready: Uint8Array[] = [];
  const deflater = new Deflate({ raw: true });
  deflater.onData = (chunk) => {
    measures.storedSize += chunk.length;
    ready.push(chunk);
  };
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 1 << 16 }) as AsyncIterable<Buffer>) {
    measures.checksum = zlib.crc32(chunk, measures.checksum);
    measures.size += chunk.length;
    deflater.push(chunk, false);
    yield* ready.splice(0);
  }
  deflater.push(new Uint8Array(), true);
  yield* ready;
  return measures;
}
