/** Reads an archive as Linux would unpack it. Only the contents go to the disk, so no system can lose a name or a mode. */
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Allowance } from '../../../shared/archive/allowance.js';
import { damagedArchive } from '../../../shared/archive/compression.js';
import { checkEntryName, chunksOf, type ArchiveEntry } from '../../../shared/archive/entry.js';
import { withEntries } from '../../../shared/archive/read-archive.js';
import { isAbsolute, resolveInside, unsafePath } from '../../../shared/archive/resolve-inside.js';
import { compareText } from '../../../shared/collections.js';
import type { PayloadEntry, PayloadTree } from './payload-tree.js';

/** The files' contents lie in `scratch`, under numbers. */
export function treeOfArchive(
  archive: string,
  label: string,
  scratch: string,
  signal?: AbortSignal,
): Promise<PayloadTree> {
  const allowance = new Allowance();
  allowance.grantFor(archive);
  const builder = new TreeBuilder(label);
  return withEntries(archive, label, async (entries) => {
    let count = 0;
    for await (const entry of entries) {
      signal?.throwIfAborted();
      checkEntryName(entry.name, label);
      // A zip has no holes, so they count in full.
      allowance.spendOnEntry(entry.kind === 'file' ? entry.size : 0, label);
      const source = path.join(scratch, String(count++));
      if (entry.kind === 'file') await pipeline(chunksOf(entry), fs.createWriteStream(source), { signal });
      builder.add(entry, source);
    }
    return builder.finish();
  });
}

/** Where `name` ends in a tree, following its links. Throws if it leads outside. */
export function resolveInTree(tree: PayloadTree, name: string, last: 'follow' | 'keep' = 'follow'): string {
  return resolveInside(name.split(/[\\/]/), name, last, (steps) => {
    const entry = tree.get(steps.join('/'));
    if (entry?.kind !== 'link') return undefined;
    return isAbsolute(entry.target) ? 'outside' : { steps: entry.target.split('/') };
  }).join('/');
}

class TreeBuilder {
  private readonly tree: PayloadTree = new Map();

  constructor(private readonly label: string) {}

  add(entry: ArchiveEntry, source: string): void {
    const name = path.posix.normalize(entry.name.replaceAll('\\', '/'));
    if (entry.kind === 'directory') return void this.addFolder(name, entry.mode);
    if (entry.kind === 'file') return this.put(name, { kind: 'file', mode: entry.mode ?? 0o644, source });
    if (entry.kind === 'hardlink') {
      checkEntryName(entry.target, this.label);
      const original = this.tree.get(resolveInTree(this.tree, entry.target, 'keep'));
      if (!original || original.kind === 'folder')
        throw damagedArchive(this.label, `${name} links to a file that is not unpacked`);
      return this.put(name, original);
    }
    if (!entry.target) throw damagedArchive(this.label, `${name} is a link to nothing`);
    if (isAbsolute(entry.target)) throw unsafePath(`The link ${name} to ${entry.target}`);
    this.put(name, { kind: 'link', target: entry.target });
  }

  finish(): PayloadTree {
    for (const [name, { kind }] of this.tree) if (kind === 'link') resolveInTree(this.tree, name);
    // The lowest character as separator puts each folder's content right after it.
    const keyed = [...this.tree].map((item) => ({ item, key: item[0].replaceAll('/', '\0') }));
    return new Map(keyed.sort((a, b) => compareText(a.key, b.key)).map(({ item }) => item));
  }

  /** Returns where it really is. */
  private addFolder(name: string, mode?: number): string {
    const real = resolveInTree(this.tree, name);
    for (let each = real; each !== '' && each !== '.'; each = path.posix.dirname(each)) {
      const present = this.tree.get(each);
      if (present && present.kind !== 'folder') throw this.clash(each);
      if (!present) this.tree.set(each, { kind: 'folder', mode: 0o755 });
    }
    if (real !== '' && mode !== undefined) this.tree.set(real, { kind: 'folder', mode });
    return real;
  }

  private put(name: string, entry: PayloadEntry): void {
    const real = path.posix.join(this.addFolder(path.posix.dirname(name)), path.posix.basename(name));
    if (real === '.' || this.tree.get(real)?.kind === 'folder') throw this.clash(name);
    this.tree.set(real, entry);
  }

  private clash(name: string): Error {
    return damagedArchive(this.label, `${name} is both a file and a folder`);
  }
}
