/** What a payload holds, apart from how this machine's file system would store it. */
import fs from 'node:fs';
import path from 'node:path';
import { readStart, walkTree } from '../../../shared/files/files.js';

export type PayloadEntry =
  | { kind: 'folder'; mode: number }
  /** `source` is the file that has its content. */
  | { kind: 'file'; mode: number; source: string }
  | { kind: 'link'; target: string }
  | { kind: 'other' };

/** By name with forward slashes; sorted, parents first. */
export type PayloadTree = Map<string, PayloadEntry>;

/** A script, an ELF file, or a Mach-O file. */
const PROGRAM_START = /^(2321|7f454c46|c[ef]faedfe|cafebabe000000)/;

export function treeOfFolder(root: string): PayloadTree {
  return new Map(Array.from(walkTree(root), ({ path: name, stats }) => [name, entryFor(path.join(root, name), stats)]));
}

export function treeOfFile(file: string): PayloadTree {
  return new Map([[path.basename(file), entryFor(file, fs.statSync(file))]]);
}

/** Windows has no execute bits, so there a file's first bytes say whether it is a program. */
function entryFor(source: string, stats: fs.Stats): PayloadEntry {
  const hasModes = process.platform !== 'win32';
  if (stats.isSymbolicLink()) return { kind: 'link', target: fs.readlinkSync(source).replaceAll(path.sep, '/') };
  if (stats.isDirectory()) return { kind: 'folder', mode: hasModes ? stats.mode : 0o755 };
  if (!stats.isFile()) return { kind: 'other' };
  const mode = hasModes ? stats.mode : PROGRAM_START.test(readStart(source, 8).toString('hex')) ? 0o755 : 0o644;
  return { kind: 'file', mode, source };
}
