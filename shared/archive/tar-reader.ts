import { Parser, type ReadEntry } from 'tar';
import { limitExceeded, LIMITS } from '../limits.js';
import { damagedArchive } from './compression.js';
import type { ArchiveEntry } from './entry.js';

const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];
const BLOCK_BYTES = 512;
/** Room for an entry's header, an extended one, and the filling of its last block. */
const HEADERS_BYTES = 4 * BLOCK_BYTES;
const GZIP_OR_ZSTD = /^(1f8b|28b52ffd)/;

type Event = ReadEntry | Buffer | 'end of entry';

/** The entries of an uncompressed tar stream. Input is pulled only as entries are read, so memory stays flat. */
export async function* readTar(chunks: AsyncIterable<Buffer>, label: string): AsyncGenerator<ArchiveEntry> {
  const events = parse(chunks, label);
  async function* content(): AsyncGenerator<Buffer> {
    for (let event = await events.next(); Buffer.isBuffer(event.value); event = await events.next()) yield event.value;
  }
  for await (const event of events) {
    if (event === 'end of entry' || Buffer.isBuffer(event)) continue;
    const { path: name, type, mode, size, mtime: modified, linkpath: target = '' } = event;
    if (type === 'Directory' || type === 'GNUDumpDir') yield { kind: 'directory', name, mode };
    else if (type === 'SymbolicLink') yield { kind: 'symlink', name, target };
    else if (type === 'Link') yield { kind: 'hardlink', name, target };
    else if (FILE_TYPES.includes(type)) yield { kind: 'file', name, mode, size, modified, content };
    else throw damagedArchive(label, `${name} is a ${type}, which an SDK cannot hold`);
  }
}

async function* parse(chunks: AsyncIterable<Buffer>, label: string): AsyncGenerator<Event> {
  const events: Event[] = [];
  let failure: unknown;
  let [size, overhead] = [0, 0];
  let startInHex = '';
  let hasEnded = false as boolean;
  const parser = new Parser({ strict: true });
  parser.on('eof', () => (hasEnded = true));
  parser.on('error', (error) => (failure ??= error));
  parser.on(
    'ignoredEntry',
    (entry: ReadEntry) => (failure ??= `${entry.path} is a ${entry.type}, which is not supported`),
  );
  parser.on('entry', (entry: ReadEntry) => {
    events.push(entry);
    overhead -= HEADERS_BYTES;
    entry.on('end', () => events.push('end of entry'));
    // Only a file's data is charged to the allowance; any other counts as padding.
    if (!FILE_TYPES.includes(entry.type)) return void entry.resume();
    entry.on('data', (chunk: Buffer) => {
      events.push(chunk);
      overhead -= chunk.length;
    });
  });
  const drain = (): Event[] => {
    if (failure) throw damagedArchive(label, failure);
    return events.splice(0);
  };
  for await (const chunk of chunks) {
    // The parser would expand a second layer of compression itself, all at once and in memory.
    if (size < 4 && GZIP_OR_ZSTD.test((startInHex += chunk.toString('hex', 0, 4))))
      throw damagedArchive(label, 'it is compressed twice');
    size += chunk.length;
    overhead += chunk.length;
    // It would also hoard what follows the end, which is still read for the sake of the compression's checksum.
    if (!hasEnded) parser.write(chunk);
    yield* drain();
    if (overhead > LIMITS.tarPaddingBytes)
      throw limitExceeded(`${label} holds more than ${LIMITS.tarPaddingBytes} bytes that belong to no file`);
  }
  if (!hasEnded && size % BLOCK_BYTES !== 0) throw damagedArchive(label, 'it is cut short');
  parser.end();
  yield* drain();
}
