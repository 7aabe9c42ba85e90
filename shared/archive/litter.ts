/** What macOS adds to an archive to keep Finder's data: a `__MACOSX` folder in a zip, or a `._name` beside each file. */
import { limitExceeded, LIMITS } from '../limits.js';
import { chunksOf, type ArchiveEntry, type Entries, type FileEntry } from './entry.js';

const IN_MACOS_FOLDER = /(^|[\\/])__MACOSX([\\/]|$)/;
const NAMED_LIKE_A_TWIN = /(^|[\\/])\._[^\\/]*$/;
const APPLE_DOUBLE_MAGIC = Buffer.from('00051607', 'hex');

export const mayBeLitter = ({ name }: ArchiveEntry): boolean =>
  IN_MACOS_FOLDER.test(name) || NAMED_LIKE_A_TWIN.test(name);

export async function* withoutLitter(entries: Entries, label: string): AsyncGenerator<ArchiveEntry> {
  /** Those that stay, for the hard links to them. */
  const realTwins = new Set<string>();
  const dropped = { entries: 0, bytes: 0 };
  for await (const entry of entries) {
    const kept = mayBeLitter(entry) ? await unlessLitter(entry, realTwins) : entry;
    if (kept) {
      if (NAMED_LIKE_A_TWIN.test(kept.name)) realTwins.add(kept.name);
      yield kept;
      continue;
    }
    // No caller sees these, but a tar must still be read through them.
    dropped.bytes += entry.kind === 'file' && !entry.member ? entry.size : 0;
    if (++dropped.entries > LIMITS.archiveEntries || dropped.bytes > LIMITS.freeExpansionBytes)
      throw limitExceeded(`${label} holds too much of macOS's own data`);
  }
}

async function unlessLitter(entry: ArchiveEntry, realTwins: Set<string>): Promise<ArchiveEntry | undefined> {
  if (IN_MACOS_FOLDER.test(entry.name)) return undefined;
  if (entry.kind === 'hardlink')
    return NAMED_LIKE_A_TWIN.test(entry.target) && !realTwins.has(entry.target) ? undefined : entry;
  return entry.kind === 'file' ? unlessAppleDouble(entry) : entry;
}

async function unlessAppleDouble(entry: FileEntry): Promise<FileEntry | undefined> {
  const chunks = chunksOf(entry);
  const seen: Buffer[] = [];
  for (let length = 0; length < APPLE_DOUBLE_MAGIC.length; length += seen.at(-1)!.length) {
    const next = await chunks.next();
    if (next.done) break;
    seen.push(next.value);
  }
  const isLitter = Buffer.concat(seen, APPLE_DOUBLE_MAGIC.length).equals(APPLE_DOUBLE_MAGIC);
  if (isLitter || entry.member) await chunks.return(undefined);
  if (isLitter) return undefined;
  // A zip's member can be read again from its start, and a tar's cannot.
  if (entry.member) return entry;
  return {
    ...entry,
    async *content() {
      yield* seen;
      yield* chunks;
    },
  };
}
