/** Writing where cpackget keeps things read-only, and trusts any file that has the right name. */
import fs from 'node:fs';
import path from 'node:path';
import { removeAbandonedScratch, statIfPresent, writeAtomically } from '../../files/files.js';
import { removeFile } from '../../files/retry.js';
import { copyAtomically } from '../write-files.js';

const OWNER_WRITES = 0o200;

/** Lifts the protection of a file or folder, if it has any, while `change` runs. */
export function whileWritable(target: string, change: (wasProtected: boolean) => void): void {
  const mode = statIfPresent(target, fs.statSync)?.mode;
  if (mode === undefined || mode & OWNER_WRITES) return change(false);
  fs.chmodSync(target, mode | OWNER_WRITES);
  try {
    change(true);
  } finally {
    if (fs.existsSync(target)) fs.chmodSync(target, mode);
  }
}

/** One of a root's own folders. A new one is read-only; in one that is not, files stay writable too. */
export class RecordFolder {
  private readonly folder: string;

  constructor(root: string, name: string) {
    this.folder = path.join(root, name);
    if (!fs.existsSync(this.folder)) whileWritable(root, () => fs.mkdirSync(this.folder, { mode: 0o555 }));
  }

  pathOf(name: string): string {
    return path.join(this.folder, name);
  }

  has(name: string): boolean {
    return fs.existsSync(this.pathOf(name));
  }

  write(name: string, content: string): void {
    this.change(name, (file, mode) => writeAtomically(file, content, { mode }));
  }

  copy(name: string, source: string): void {
    this.change(name, (file, mode) => copyAtomically(source, file, { mode }));
  }

  remove(name: string): void {
    if (this.has(name)) this.change(name, removeFile);
  }

  private change(name: string, change: (file: string, mode: number) => void): void {
    whileWritable(this.folder, (wasProtected) => {
      removeAbandonedScratch(this.folder);
      // Windows neither replaces nor deletes a read-only file.
      whileWritable(this.pathOf(name), () => change(this.pathOf(name), wasProtected ? 0o444 : 0o644));
    });
  }
}
