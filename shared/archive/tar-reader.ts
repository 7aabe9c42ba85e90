import { Parser, type ReadEntry } from 'tar';
import { damagedArchive } from './compression.js';
import type { ArchiveEntry } from './entry.js';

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
    else if (['File', 'OldFile', 'ContiguousFile'].includes(type))
      yield { kind: 'file', name, mode, size, modified, content };
    else throw damagedArchive(label, `${name} is a ${type}, which an SDK cannot hold`);
  }
}

async function* parse(chunks: AsyncIterable<Buffer>, label: string): AsyncGenerator<Event> {
  const events: Event[] = [];
  let failure: unknown;
  const parser = new Parser({ strict: true });
  parser.on('error', (error) => (failure ??= error));
  parser.on(
    'ignoredEntry',
    (entry: ReadEntry) => (failure ??= `${entry.path} is a ${entry.type}, which is not supported`),
  );
  parser.on('entry', (entry: ReadEntry) => {
    events.push(entry);
    entry.on('end', () => events.push('end of entry'));
    entry.on('data', (chunk: Buffer) => events.push(chunk));
  });
  const drain = (): Event[] => {
    if (failure) throw damagedArchive(label, failure);
    return events.splice(0);
  };
  for await (const chunk of chunks) {
    parser.write(chunk);
    yield* drain();
  }
  parser.end();
  yield* drain();
}
