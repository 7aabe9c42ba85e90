/** Tells a vendor what a release ships, and what was left out of it. */
import fs from 'node:fs';
import path from 'node:path';
import { groupBy } from '../../../shared/collections.js';
import { listSome } from '../../../shared/text/wording.js';
import type { PackedFile, PackResult } from '../authoring-types.js';
import type { Selection } from './exclusions.js';
import type { Input } from './inputs.js';

export class Contents {
  readonly files: PackedFile[] = [];
  readonly leftOut: PackResult['packed'][number]['leftOut'] = [];
  readonly usedPatterns = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  /** For a file that is shipped as it is. */
  addFile(input: Input): void {
    this.files.push({ payload: input.name, path: path.basename(input.path), size: fs.statSync(input.path).size });
  }

  addTree({ name: payload }: Input, { tree, leftOut, doubtful, usedPatterns }: Selection): void {
    for (const pattern of usedPatterns) this.usedPatterns.add(pattern);
    for (const [name, entry] of tree) {
      if (entry.kind !== 'folder')
        this.files.push({ payload, path: name, size: entry.kind === 'file' ? fs.statSync(entry.source).size : 0 });
    }
    for (const { name, reason } of leftOut) this.leftOut.push({ payload, path: name, reason });
    for (const [reason, some] of groupBy(leftOut, (each) => each.reason)) {
      const names = some.map(({ name }) => name);
      if (reason !== 'excluded')
        this.warn(
          `Left out of ${payload}, as ${reason}: ${listSome(names, 10)}. To ship it, add "!${names[0]}" to exclude.`,
        );
    }
    if (doubtful.length > 0)
      this.warn(
        `${payload} ships what may hold a secret: ${listSome(doubtful, 10)}. Add it to exclude, or "!${doubtful[0]}" if that is meant.`,
      );
  }
}
