import { SdkError } from './errors.js';

const MIB = 1024 * 1024;

/** Bounds on what a repository can make us do. Each lies well above real use; docs/reliability.md and archives.md list them. */
export const LIMITS = {
  indexBytes: 256 * MIB,
  /** Characters in one record of an index, such as a unit. */
  recordLength: 16 * MIB,
  recordsPerIndex: 500_000,
  /** Elements and attributes in memory at once: those of one record, and all that lie outside records. */
  nodesPerRecord: 250_000,
  elementsPerIndex: 5_000_000,
  /** Characters in a version, range, filter, match expression or artifact rule. */
  expressionLength: 65_536,
  nesting: 64,
  compositeDepth: 12,
  compositeChildren: 5_000,
  redirects: 10,
  archiveEntries: 500_000,
  /** Folders above an entry of an archive. */
  pathDepth: 128,
  /** Bytes of a tar that belong to no file. */
  tarPaddingBytes: 64 * MIB,
  /** One extended header of a tar, which may hold a file's attributes. */
  tarHeaderBytes: 16 * MIB,
  /** Stretches of data in one sparse file. */
  sparseRegions: 500_000,
  /** The holes of sparse files take no space, but they take time to hash. */
  holeBytes: 16 * 1024 * MIB,
  /** Four times what `xz -9` uses. */
  lzmaDictionaryBytes: 256 * MIB,
  /** An archive may grow this many times, or to `freeExpansionBytes` if that is more. */
  expansionRatio: 200,
  freeExpansionBytes: 1024 * MIB,
} as const;

export function limitExceeded(message: string): SdkError {
  return new SdkError('LIMIT_EXCEEDED', message, {
    hint: 'No real repository comes near this limit. Tell the provider, and check that the address is the right one.',
  });
}
