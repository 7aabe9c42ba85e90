/** Keeps the tally of one `gc`, so that a dry run reports the same as a real one. */
import path from 'node:path';
import { groupBy } from '../../shared/collections.js';
import type { Home } from '../home/home.js';
import { WORKSPACE } from '../ownership/kept.js';
import { judgeTree, removeOwn, type Proof } from '../ownership/removal.js';
import type { Collected } from './upkeep-types.js';

export class Sweep {
  /** The size of each file, by its path. */
  readonly freed = new Map<string, number>();
  private readonly leftoverFolders = new Set<string>();

  constructor(
    private readonly home: Home,
    readonly isDryRun: boolean,
  ) {}

  /** For files that something else is about to remove. */
  count(top: string, proof: Proof): void {
    for (const { path: name, stats, isOwn } of judgeTree(top, proof))
      if (isOwn && !stats.isDirectory()) this.freed.set(path.join(top, name), stats.isFile() ? stats.size : 0);
  }

  free(top: string, proof: Proof): void {
    this.count(top, proof);
    if (this.isDryRun) return;
    this.home.refuseIfReadOnly();
    removeOwn(top, proof);
  }

  noteLeftoversIn(folder: string): void {
    this.leftoverFolders.add(folder);
  }

  /** What stays in those folders. It is listed by subfolder, so that a large package hides no single file. */
  get kept(): Collected['kept'] {
    return [...this.leftoverFolders].flatMap((top) => {
      const files = [...judgeTree(top, () => false)]
        .filter(({ path: name, stats }) => !stats.isDirectory() && !this.freed.has(path.join(top, name)))
        .map(({ path: name }) => path.join(top, name));
      return [...groupBy(files, (file) => groupOf(top, file))].map(([folder, some]) => ({
        folder,
        files: some.map((file) => path.relative(folder, file).replaceAll(path.sep, '/')),
      }));
    });
  }
}

function groupOf(top: string, file: string): string {
  if (file === top) return path.dirname(top);
  const folders = path.relative(top, path.dirname(file)).split(path.sep);
  return path.join(top, ...folders.slice(0, folders.includes(WORKSPACE) ? 4 : 2));
}
