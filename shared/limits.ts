import { SdkError } from './errors.js';

const MIB = 1024 * 1024;

/** Bounds on what a repository can make us do. Each lies well above real use; docs/reliability.md lists them. */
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
  /** An archive may grow this many times, or to `freeExpansionBytes` if that is more. */
  expansionRatio: 200,
  freeExpansionBytes: 1024 * MIB,
} as const;

export function limitExceeded(message: string): SdkError {
  return new SdkError('LIMIT_EXCEEDED', message, {
    hint: 'No real repository comes near this limit. Tell the provider, and check that the address is the right one.',
  });
}
