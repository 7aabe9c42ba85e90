import type { Download } from '../model/artifact.js';
import type { VersionRange } from '../model/range.js';
import type { Unit, UnitSummary } from '../model/unit.js';
import type { RootLayout } from './root-layout.js';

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

export interface MirroredPackage {
  /** With only the artifacts that are mirrored. */
  unit: Unit;
  /** The verified file of each. */
  files: string[];
}

/** The solver, installer and hub see only this; a new format is a new folder and one entry in `formats.ts`. */
export interface RepositoryFormat {
  readonly name: string;
  /** What `source add NAME` stands for. */
  readonly officialUrl?: string;
  /** Matches the end of a URL that names one of its index files, and not a folder. */
  readonly indexName?: RegExp;
  /** Where ids have several spellings, the one by which to compare them. */
  foldId?: (id: string) => string;
  /** Where a license's id follows from its text. */
  readonly licenseIds?: { pattern: RegExp; of(text: string): string };
  /** Where its units have a `place`. */
  readonly root?: {
    /** Tells the ecosystem's tools where the root is. */
    variable: string;
    /** Installed files and folders lose their write permission. */
    readOnly?: true;
    /** The files in a package's folder by which the ecosystem's tools know it. */
    manifests(id: string): string[];
    /** Each version has a folder beside the others, and the tools may take the highest. */
    versionsAreSiblings?: true;
    load(): Promise<RootLayout>;
  };
  /** Undefined means that nothing of this format is at `url`. */
  readUnits(url: string, reader: IndexReader, options: ReadOptions): Promise<UnitIndex | undefined>;
  /** Absent where each artifact carries its `download`. */
  readArtifacts?(url: string, reader: IndexReader, options: ReadOptions): Promise<ArtifactIndex | undefined>;
  /** All versions of a unit that has `details`. */
  readDetails?(unit: UnitSummary, reader: IndexReader): Promise<Unit[]>;
  /** Completes a `sealed` unit from its archive, of which it unpacks nothing. */
  unseal?(unit: Unit, archive: string): Promise<Unit>;
  /**
   * Adds packages to the format's own index in `folder`, which will be served at `baseUrl`. Returns the name of that
   * index, and the units that were not in it yet. Absent for p2, whose mirror is the repository that `pack` writes.
   */
  writeMirror?(folder: string, packages: MirroredPackage[], baseUrl: string): Promise<{ index: string; added: Unit[] }>;
  /** Reads the version or range that a person typed, as alternatives. Throws a `SyntaxError` if it is neither. */
  parseConstraint(text: string): Promise<VersionRange[]>;
}
