import fs from 'node:fs';
import { limitExceeded, LIMITS } from '../limits.js';

/** How much may be made from some downloads. Steps share one, or archives within archives and copies would multiply it. */
export class Allowance {
  private readonly sources = new Set<string>();
  private sourceBytes = 0;
  private bytes = 0;
  private entries = 0;
  private holeBytes = 0;

  /** Returns `file`, whose size now counts toward what is allowed. */
  grantFor(file: string): string {
    if (!this.sources.has(file)) this.sourceBytes += fs.statSync(file).size;
    this.sources.add(file);
    return file;
  }

  /** Throws if `bytes` more would be too many. */
  check(bytes: number, label: string): void {
    if (this.bytes + bytes > Math.max(LIMITS.freeExpansionBytes, this.sourceBytes * LIMITS.expansionRatio))
      throw limitExceeded(`${label} expands to more than ${LIMITS.expansionRatio} times its size`);
  }

  spendOnEntry(bytes: number, label: string): void {
    if (++this.entries > LIMITS.archiveEntries)
      throw limitExceeded(`${label} has more than ${LIMITS.archiveEntries} entries`);
    this.check(bytes, label);
    this.bytes += bytes;
  }

  spendOnHoles(bytes: number, label: string): void {
    if ((this.holeBytes += bytes) > LIMITS.holeBytes)
      throw limitExceeded(`${label} expands to sparse files with more than ${LIMITS.holeBytes / 2 ** 30} GiB of holes`);
  }
}
