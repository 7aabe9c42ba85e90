/** Drives libzstd, compiled to WebAssembly. It verifies checksums, and refuses windows above 128 MiB. */
import { ZSTDDecoder } from 'zstddec/stream';
import { limitExceeded } from '../limits.js';
import { paced, unsupportedArchive } from './compression.js';
import { cutShort, type FileWindow } from './file-window.js';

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
const [WINDOW_TOO_LARGE, DICTIONARY_NEEDED] = [16, 32];
const REASONS: Record<number, string> = {
  10: 'it holds something that is not zstd',
  22: 'it fails its checksum',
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

interface Decoder {
  library: Libzstd;
  context: number;
  input: StreamBuffer;
  output: StreamBuffer;
}

/** A zip may have thousands of members, and an instance is too costly to make for each. */
let idle: WeakRef<Decoder> | undefined;

async function takeDecoder(): Promise<Decoder> {
  const used = idle?.deref();
  idle = undefined;
  if (used) return used;
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const { exports: library } = await WebAssembly.instantiate(await (compiled ??= compile()), imports);
  const context = library.ZSTD_createDCtx();
  return { library, context, input: new StreamBuffer(library), output: new StreamBuffer(library) };
}

export async function* readZstd(window: FileWindow, label: string): AsyncGenerator<Buffer> {
  const decoder = await takeDecoder();
  yield* paced(readFrames(window, decoder, label));
  idle = new WeakRef(decoder);
}

function* readFrames(window: FileWindow, decoder: Decoder, label: string): Generator<Buffer> {
  const { library, context, input, output } = decoder;
  for (let position = 0, status; ;) {
    const chunk = window.bytesAt(position, CHUNK_BYTES);
    if (chunk.length === 0) throw cutShort();
    input.offer(chunk.length).set(chunk);
    const { length } = chunk;
    do {
      output.offer(CHUNK_BYTES);
      status = library.ZSTD_decompressStream(context, output.address, input.address);
      if (status === -WINDOW_TOO_LARGE) throw limitExceeded(`${label} needs more than 128 MiB of memory to unpack`);
      if (status === -DICTIONARY_NEEDED) throw unsupportedArchive(label, 'it needs a zstd dictionary');
      if (status < 0) throw new Error(REASONS[-status] ?? `it cannot be decompressed (zstd error ${-status})`);
      yield Buffer.from(output.used());
      // tar fills the last record of a pipe or tape with zeros, after the compressed data.
      if (status === 0 && window.skipZeros(position + input.used().length) === window.size) return;
    } while (input.used().length < length || (status > 0 && output.used().length === CHUNK_BYTES));
    position += length;
  }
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
