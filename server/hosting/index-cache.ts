import type { View } from '../access/visibility.js';
import { generateIndex, type IndexFile } from './indexes.js';

const MOST_BYTES = 256 * 1024 * 1024;
const MOST_FILES = 4096;

interface Entry {
  revision: number;
  file: Promise<IndexFile>;
  size: number;
}

/** Generated indexes. Each request brings its view's revision from the database, so none is served stale. */
export class IndexCache {
  /** The least recently used comes first. */
  private readonly entries = new Map<string, Entry>();
  private bytes = 0;

  async get(view: View, name: string, hubUrl?: string): Promise<IndexFile> {
    const key = [view.key, name, name.startsWith('artifacts') ? hubUrl : ''].join('\n');
    const known = this.entries.get(key);
    this.forget(key);
    if (known && known.revision >= view.revision) return this.keep(key, known).file;

    const entry = this.keep(key, { revision: view.revision, file: generateIndex(view, name, hubUrl), size: 0 });
    try {
      const file = await entry.file;
      if (this.entries.get(key) === entry) {
        this.forget(key);
        this.keep(key, { ...entry, size: file.bytes.length });
      }
      return file;
    } catch (error) {
      this.forget(key);
      throw error;
    }
  }

  private keep(key: string, entry: Entry): Entry {
    this.bytes += entry.size;
    for (const oldest of this.entries.keys()) {
      if (this.bytes <= MOST_BYTES && this.entries.size < MOST_FILES) break;
      this.forget(oldest);
    }
    this.entries.set(key, entry);
    return entry;
  }

  private forget(key: string): void {
    this.bytes -= this.entries.get(key)?.size ?? 0;
    this.entries.delete(key);
  }
}
