/** Drives libzstd, compiled to WebAssembly. It verifies checksums, and refuses windows above 128 MiB. */
import fs from 'node:fs';
import { ZSTDDecoder } from 'zstddec/stream';
import { limitExceeded } from '../limits.js';

interface Libzstd {
  memory: { buffer: ArrayBuffer };
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** Zero at the end of a frame, and an error's code negated. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** Node's types lack it. */
declare const WebAssembly: { instantiate(module: object, imports: object): Promise<{ exports: Libzstd }> };

const CHUNK_BYTES = 1 << 20;
const WINDOW_TOO_LARGE = 16;
const REASONS: Record<number, string> = {
  10: 'it holds something that is not zstd',
  22: 'it fails its checksum',
  32: 'it needs a dictionary',
};

let compiled: Promise<object> | undefined;

/** Only the package's binary is used: its own loop ignores errors, and never gives memory back. */
function compile(): Promise<object> {
  return new Promise((resolve, reject) => {
    const loader = new ZSTDDecoder();
    loader._init = ({ module }: { module: object }) => resolve(module);
    loader.init().catch(reject);
  });
}

export async function* readZstd(file: string, label: string): AsyncGenerator<Buffer> {
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const { exports: library } = await WebAssembly.instantiate(await (compiled ??= compile()), imports);
  const context = library.ZSTD_createDCtx();
  const [input, output] = [new StreamBuffer(library), new StreamBuffer(library)];
  let status = 1;
  for await (const chunk of fs.createReadStream(file, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
    input.offer(chunk.length).set(chunk);
    do {
      output.offer(CHUNK_BYTES);
      status = library.ZSTD_decompressStream(context, output.address, input.address);
      if (status === -WINDOW_TOO_LARGE) throw limitExceeded(`${label} needs more than 128 MiB of memory to unpack`);
      if (status < 0) throw new Error(REASONS[-status] ?? `it cannot be decompressed (zstd error ${-status})`);
      if (output.used().length > 0) yield Buffer.from(output.used());
    } while (input.used().length < chunk.length || (status > 0 && output.used().length === CHUNK_BYTES));
  }
  if (status !== 0) throw new Error('it is cut short');
}

const FIELDS_BYTES = 12;

/** A `ZSTD_inBuffer` or `ZSTD_outBuffer` (pointer, size, position), followed by its bytes. Views last until the next call. */
class StreamBuffer {
  readonly address: number;

  constructor(private readonly library: Libzstd) {
    this.address = library.malloc(FIELDS_BYTES + CHUNK_BYTES);
  }

  offer(size: number): Buffer {
    [this.address + FIELDS_BYTES, size, 0].forEach((value, index) => this.view().writeUInt32LE(value, index * 4));
    return this.view().subarray(FIELDS_BYTES);
  }

  used(): Buffer {
    const view = this.view();
    return view.subarray(FIELDS_BYTES, FIELDS_BYTES + view.readUInt32LE(8));
  }

  private view(): Buffer {
    return Buffer.from(this.library.memory.buffer, this.address, FIELDS_BYTES + CHUNK_BYTES);
  }
}
