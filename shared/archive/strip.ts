/** A tar shows its top level only once it is read through, so it is unpacked aside and its content then moved up. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../errors.js';
import { withScratchFolder } from '../files/files.js';
import { rename } from '../files/retry.js';
import { ConfinedFolder } from './confined-folder.js';

/** What may lie beside the one top-level folder: nothing, or files, which are dropped. */
export type Strip = 'only-entry' | 'only-folder';

/** Lets `write` fill a folder, and moves what `strip` keeps of it to `into`. Returns where the written files went. */
export async function writeStripped(
  { label, folder, into, strip }: { label: string; folder: ConfinedFolder; into: string; strip: Strip },
  write: (aside: ConfinedFolder) => Promise<string[]>,
): Promise<string[]> {
  const target = folder.makeDirectory(into);
  if (fs.readdirSync(target).length > 0)
    throw new SdkError('ACTION_FAILED', `${label} needs an empty folder, and ${into || 'the SDK’s folder'} is not`, {
      hint: 'Its instructions do not fit its files. Tell the provider.',
    });
  return withScratchFolder(target, async (scratch) => {
    const aside = new ConfinedFolder(scratch);
    const written = await write(aside);
    const kept = path.join(scratch, topFolderOf(scratch, strip) ?? '');
    const placeOf = (file: string): string | undefined =>
      file.startsWith(kept + path.sep) ? target + file.slice(kept.length) : undefined;
    for (const name of fs.readdirSync(kept)) rename(path.join(kept, name), path.join(target, name));
    folder.adopt(aside, placeOf);
    return written.flatMap((file) => placeOf(file) ?? []);
  });
}

function topFolderOf(root: string, strip: Strip): string | undefined {
  const counted = fs
    .readdirSync(root, { withFileTypes: true })
    .filter((entry) => strip === 'only-entry' || entry.isDirectory());
  return counted.length === 1 && counted[0].isDirectory() ? counted[0].name : undefined;
}
