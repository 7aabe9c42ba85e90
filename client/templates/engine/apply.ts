import fs from 'node:fs';
import path from 'node:path';
import { removeIfEmpty, statIfPresent, uniqueName } from '../../../shared/files/files.js';
import { removeFile, rename } from '../../../shared/files/retry.js';
import type { FileWork } from './plan.js';

/** All or nothing: every new content is written aside first, and an error undoes each step in reverse. */
export function applyFiles(root: string, work: FileWork[]): void {
  const undo: (() => void)[] = [];
  const replaced: string[] = [];
  const aside = (file: string): string => path.join(path.dirname(file), `.${uniqueName()}.tmp`);
  const makeFolder = (folder: string): void => {
    if (statIfPresent(folder, fs.statSync)) return;
    makeFolder(path.dirname(folder));
    fs.mkdirSync(folder);
    undo.push(() => removeIfEmpty(folder));
  };
  const move = (from: string, to: string): void => {
    rename(from, to);
    undo.push(() => rename(to, from));
  };
  try {
    const staged = work.flatMap(({ path: name, action, bytes, executable }): { file: string; next?: string }[] => {
      const file = path.join(root, name);
      if (action === 'folder') makeFolder(file);
      if (!bytes) return action === 'delete' ? [{ file, next: undefined }] : [];
      makeFolder(path.dirname(file));
      const next = aside(file);
      undo.push(() => removeFile(next));
      fs.writeFileSync(next, bytes, { flag: 'wx', mode: executable ? 0o777 : 0o666 });
      const mode = statIfPresent(file)?.mode;
      if (mode !== undefined) fs.chmodSync(next, executable ? mode | 0o100 : mode);
      return [{ file, next }];
    });
    for (const { file, next } of staged) {
      if (statIfPresent(file)) {
        const old = aside(file);
        move(file, old);
        replaced.push(old);
      }
      if (next) move(next, file);
    }
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
  for (const file of replaced) removeFile(file);
}
