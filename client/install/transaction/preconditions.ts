/** Finds, before anything changes, what would otherwise stop a transaction halfway or after its commit. */
import fs from 'node:fs';
import path from 'node:path';
import { sum, uniqueBy } from '../../../shared/collections.js';
import { SdkError, systemCode } from '../../../shared/errors.js';
import { formatBytes } from '../../../shared/text/wording.js';
import { inventoryOf } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import type { Displacement } from '../planning/clearing.js';
import type { Plan } from '../planning/plan.js';
import { readJournal } from './journal.js';
import type { Folder } from '../../home/profile.js';
import { makeWritable } from './in-roots.js';
import { isWritable, makeFolder, statIfPresent } from '../../../shared/files/files.js';

/** An archive needs at least its own size again once unpacked. What it needs beyond that shows only midway. */
export function checkSpace(home: Home, { summary, build }: Plan): void {
  const needs = [
    { folder: home.path('cache', 'artifacts'), bytes: summary.download.bytes },
    ...build.map(({ folder, artifacts }) => ({
      folder: home.path(folder.placement?.root ?? 'sdks'),
      bytes: sum(artifacts.map(({ size = 0 }) => size)),
    })),
  ].map((need) => {
    makeFolder(need.folder);
    return { ...need, device: fs.statSync(need.folder).dev };
  });
  for (const { folder, device } of uniqueBy(needs, (need) => need.device)) {
    const needed = sum(needs.filter((need) => need.device === device).map(({ bytes }) => bytes));
    const { bavail, bsize, blocks } = fs.statfsSync(folder);
    // Some network file systems report no size at all.
    if (blocks === 0 || needed <= bavail * bsize) continue;
    throw new SdkError(
      'DISK_FULL',
      `This needs at least ${formatBytes(needed)} of disk space for ${folder}, and only ${formatBytes(bavail * bsize)} is free`,
      {
        hint: 'Free some space, for example with `sdkctl gc`, then try again.',
      },
    );
  }
}

export function checkBuildable(home: Home, { build }: Plan): void {
  const unsettled = new Set(
    readJournal(home).flatMap(([folder, { step, root }]) => (step === 'retiring' && !root ? [] : [folder])),
  );
  for (const { folder } of build) {
    const root = home.path(folder.placement?.root ?? 'sdks');
    const parent = [path.dirname(home.path(folder.path)), root].find((each) => fs.existsSync(each))!;
    try {
      if (folder.placement) makeWritable(parent, root);
      fs.accessSync(parent, fs.constants.W_OK);
    } catch (error) {
      throw new SdkError('FILE_SYSTEM', `${parent} is read-only (${systemCode(error)})`, {
        hint: 'Make it writable, or name another home with SDKCTL_HOME.',
      });
    }
    if (!unsettled.has(folder.path)) continue;
    throw new SdkError('FILE_SYSTEM', `${home.path(folder.path)} still holds what an earlier command left`, {
      hint: 'Remove the cause that the warning above names, and try again.',
    });
  }
}

/** A folder changes its parent only if both may be written, and another user's may not. */
export function checkMovable(home: Home, { path: folder, root }: Displacement): void {
  const [file, top] = [home.path(folder), home.path(root ?? 'sdks')];
  for (const each of [top, path.dirname(file), file]) {
    const stats = statIfPresent(each);
    if (!stats?.isDirectory() || isWritable(each)) continue;
    // A folder of the user's that is only read-only is opened for the move.
    if (stats.uid === process.getuid?.() && !(stats.mode & 0o200)) continue;
    throw new SdkError('FILE_SYSTEM', `${file} cannot be moved, since you may not write to ${each}`, {
      hint: 'Make that folder yours, and try again.',
    });
  }
}

export function checkRemovable(home: Home, { path: folder, placement }: Folder): void {
  const root = home.path(folder);
  if (placement) makeWritable(path.dirname(root), home.path(placement.root));
  // Folders that an installer made read-only are sdkctl's own, and it opens them when it removes them.
  const recorded = [...inventoryOf(home, folder)].filter(
    ([, entry]) => entry.type === 'file' || (entry.type === 'directory' && entry.mode & 0o200),
  );
  for (const [name, type] of [
    ['..', 'directory'],
    // A package leaves its root by a rename, and may be read-only by its ecosystem's rule.
    ...(placement ? [] : [['', 'directory'], ...recorded.map(([each, entry]) => [each, entry.type])]),
  ]) {
    try {
      fs.accessSync(path.join(root, name), fs.constants.W_OK);
    } catch (error) {
      // A read-only file can be removed; an immutable one cannot. Windows does not tell the two apart.
      const blocking =
        type === 'directory' ? ['EACCES', 'EPERM', 'EROFS'] : process.platform === 'win32' ? [] : ['EPERM', 'EROFS'];
      if (!blocking.includes(systemCode(error))) continue;
      throw new SdkError(
        'FILE_SYSTEM',
        `${path.join(root, name)} cannot be removed or changed (${systemCode(error)})`,
        {
          hint: 'Make it writable and try again. On the command line, --force leaves it behind.',
        },
      );
    }
  }
}
