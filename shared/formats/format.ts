import type { Download } from '../model/artifact.js';
import type { VersionRange } from '../model/range.js';
import type { Unit } from '../model/unit.js';

export interface IndexFile {
  url: string;
  /** The content on this machine. */
  file: string;
}

/** How a format gets at a repository's files. It records what was asked, which is all that a cache needs to know. */
export interface IndexReader {
  /** The first of `urls` that exists. A refused login or a broken connection throws. */
  find(urls: string[]): Promise<IndexFile | undefined>;
  /** A file that only says where the indexes are. It is asked for again less often than they are. */
  findLayoutHint(url: string): Promise<IndexFile | undefined>;
  warn(message: string): void;
  /** Reports a part of the repository that could not be read, while the rest can. */
  skip(url: string, error: unknown): void;
}

export interface ReadOptions {
  /** Such as `de_CH`; the default is the repository's own language. */
  locale?: string;
  /** Also return each entry in the format's own words, for those who publish it again. */
  keepRecords?: boolean;
}

export interface UnitIndex {
  title?: string;
  /** Each id and version once. */
  units: Unit[];
  records?: Map<Unit, string>;
}

export interface ArtifactIndex {
  /** By artifact key. */
  downloads: Map<string, Download>;
  records?: Map<string, string>;
}

/** The solver, installer and hub see only this; a new format is a new folder and one entry in `formats.ts`. */
export interface RepositoryFormat {
  readonly name: string;
  /** Undefined means that nothing of this format is at `url`. */
  readUnits(url: string, reader: IndexReader, options: ReadOptions): Promise<UnitIndex | undefined>;
  readArtifacts(url: string, reader: IndexReader, options: ReadOptions): Promise<ArtifactIndex | undefined>;
  /** Reads the version or range that a person typed, as alternatives. Throws a `SyntaxError` if it is neither. */
  parseConstraint(text: string): Promise<VersionRange[]>;
}
