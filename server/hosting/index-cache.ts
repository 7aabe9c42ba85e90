import { sha256 } from '../../shared/files/files.js';
import { writeLayoutHint } from '../../shared/formats/p2/write-index.js';
import type { View } from '../access/visibility.js';
import type { JobPool } from '../threads/job-pool.js';
import type { IndexForms, IndexHalf } from './indexes.js';

export interface IndexFile {
  bytes: Buffer;
  sha256: string;
  type: string;
}

const LAYOUT_HINT = Buffer.from(writeLayoutHint({ preferXz: false }));
const LAYOUT_FILE: IndexFile = { bytes: LAYOUT_HINT, sha256: sha256(LAYOUT_HINT), type: 'text/plain' };
const TYPES = { xml: 'application/xml', jar: 'application/java-archive' };

const MOST_BYTES = 256 * 1024 * 1024;
const MOST_FILES = 4096;

interface Entry {
  revision: number;
  forms: Promise<IndexForms>;
  size: number;
}

/** Generated indexes. Each request brings its view's revision from the database, so none is served stale. */
export class IndexCache {
  /** The least recently used comes first. */
  private readonly entries = new Map<string, Entry>();
  private bytes = 0;

  constructor(private readonly jobs: JobPool) {}

  /** `name` is one of `INDEX_NAMES`. */
  async get(view: View, name: string, hubUrl?: string): Promise<IndexFile> {
    if (name === 'p2.index') return LAYOUT_FILE;
    const [half, form] = name.split('.') as [IndexHalf, keyof IndexForms];
    const { bytes, ...file } = (await this.formsOf(view, half, half === 'artifacts' ? hubUrl : undefined))[form];
    return { ...file, bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), type: TYPES[form] };
  }

  private async formsOf(view: View, half: IndexHalf, hubUrl?: string): Promise<IndexForms> {
    const key = [view.key, half, hubUrl].join('\n');
    const known = this.entries.get(key);
    this.forget(key);
    if (known && known.revision >= view.revision) return this.keep(key, known).forms;

    const generating = this.jobs.run('generateIndexes', view.source, half, hubUrl);
    const entry = this.keep(key, { revision: view.revision, forms: generating, size: 0 });
    try {
      const forms = await generating;
      if (this.entries.get(key) === entry) {
        this.forget(key);
        this.keep(key, { ...entry, size: forms.xml.bytes.length + forms.jar.bytes.length });
      }
      return forms;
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
