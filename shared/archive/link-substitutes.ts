/** Makes the links that had to wait for their targets, or the nearest thing that the system allows. */
import fs from 'node:fs';
import path from 'node:path';
import { statIfPresent, walkTree } from '../files/files.js';
import { tryHardLink, tryJunction, trySymlink } from '../files/links.js';
import type { Allowance } from './allowance.js';

export interface WaitingLinks {
  /** The target of each as it was written, by the link's full path. A link leaves this once it is made. */
  targets: Map<string, string>;
  /** The full path at which a link ends. It throws for one that leads outside. */
  follow(link: string): string;
  /** Where a path will be once its folder is in place. */
  finalPath(file: string): string;
  allowance: Allowance;
}

/** A link keeps waiting if its target is not there, or if only an endless copy could stand for it. */
export function makeWaitingLinks({ targets, follow, finalPath, allowance }: WaitingLinks): void {
  // Each is followed before any is replaced by a copy, from which a relative target would lead elsewhere.
  const ends = new Map([...targets.keys()].map((link) => [link, follow(link)]));
  const started = new Set<string>();

  function make(link: string): void {
    if (started.has(link)) return;
    started.add(link);
    const end = ends.get(link)!;
    const stats = statIfPresent(end);
    if (!stats) return;
    // Where case is ignored, a link such as `Foo.h` to `foo.h` is there already.
    const isMade =
      statIfPresent(link) ||
      trySymlink(targets.get(link)!, link, stats.isDirectory() ? 'dir' : 'file') ||
      (stats.isDirectory() ? tryJunction(finalPath(end), link) || copyFolder(end, link) : copyFile(end, link));
    if (isMade) targets.delete(link);
  }

  function copyFile(from: string, to: string): boolean {
    const isLinked = tryHardLink(from, to);
    allowance.spendOnEntry(isLinked ? 0 : fs.statSync(from).size, `The copy that stands for ${path.basename(to)}`);
    if (!isLinked) fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
    return true;
  }

  function copyFolder(from: string, to: string): boolean {
    if (to.startsWith(from + path.sep)) return false;
    for (const inner of ends.keys()) if (inner.startsWith(from + path.sep)) make(inner);
    const entries = [...walkTree(from)];
    fs.mkdirSync(to);
    for (const { path: name, stats } of entries) {
      if (stats.isFile()) copyFile(path.join(from, name), path.join(to, name));
      if (!stats.isDirectory()) continue;
      allowance.spendOnEntry(0, `The copy that stands for ${path.basename(to)}`);
      fs.mkdirSync(path.join(to, name));
    }
    return true;
  }

  for (const link of ends.keys()) make(link);
}
