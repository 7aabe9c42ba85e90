/** Makes the zip that p2 can read out of a folder or any archive, and notes what p2 will drop from it. */
import fs from 'node:fs';
import path from 'node:path';
import { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { unpack } from '../../../shared/archive/unpack.js';
import { zipTree } from '../../../shared/archive/zip/writer.js';
import { hasCode } from '../../../shared/errors.js';
import { statIfPresent, uniqueName, walkTree, withScratchFolder, type TreeEntry } from '../../../shared/files/files.js';
import type { ZipContents } from '../../../shared/formats/p2/publishing/instructions.js';
import { declaredDevices } from './declared-devices.js';
import type { Input } from './inputs.js';

export interface PayloadZip extends ZipContents {
  file: string;
  /** Those that an `sdkctl-extension.json` at its top names. */
  devices?: string[];
}

export interface Workspace {
  scratch: string;
  /** What may lie inside a payload's folder and must not get into it, such as the repository that is being written. */
  excluded: string[];
  signal?: AbortSignal;
}

export function zipArchive(input: Input, workspace: Workspace): Promise<PayloadZip> {
  return withScratchFolder(workspace.scratch, async (root) => {
    try {
      await unpack(input.path, {
        label: input.name,
        folder: new ConfinedFolder(root),
        into: '',
        signal: workspace.signal,
      });
    } catch (error) {
      throw hasCode(error, 'DAMAGED_ARCHIVE')
        ? input.mistake(error.message, 'Give a whole zip, tar, tar.gz or tar.xz file.')
        : error;
    }
    return zipFolder({ ...input, path: root }, workspace);
  });
}

export async function zipFolder(input: Input, workspace: Workspace): Promise<PayloadZip> {
  if (workspace.excluded.includes(input.path))
    throw input.mistake(`${input.name} is also the output folder`, 'Give --out a folder of its own.');
  const inside = workspace.excluded.map((each) => `${path.relative(input.path, each).split(path.sep).join('/')}/`);
  const entries = [...walkTree(input.path)].filter(
    (entry) => !inside.some((excluded) => `${entry.path}/`.startsWith(excluded)),
  );
  return { ...(await zipEntries(input, input.path, entries, workspace)), devices: declaredDevices(input.path) };
}

export function zipSingleFile(input: Input, workspace: Workspace): Promise<PayloadZip> {
  return zipEntries(
    input,
    path.dirname(input.path),
    [{ path: path.basename(input.path), stats: fs.statSync(input.path) }],
    workspace,
  );
}

async function zipEntries(
  input: Input,
  root: string,
  entries: TreeEntry[],
  { scratch }: Workspace,
): Promise<PayloadZip> {
  if (entries.length === 0) throw input.mistake(`${input.name} is empty`, 'Put the SDK’s files into it.');
  const zip: PayloadZip = { file: path.join(scratch, uniqueName()), modes: [], links: [] };
  const folder = new ConfinedFolder(root);
  const members = entries.flatMap(({ path: name, stats }) => {
    if (name.includes('\\') || /^[a-z]:/i.test(name))
      throw input.mistake(`${name} in ${input.name} has a name that a zip cannot hold`, 'Rename it.');
    if (stats.isSymbolicLink()) {
      const end = followLink(input, folder, name);
      const endFolder = statIfPresent(end)?.isDirectory()
        ? path.relative(root, end).split(path.sep).join('/') || '.'
        : undefined;
      zip.links.push({ name, target: fs.readlinkSync(path.join(root, name)), folder: endFolder });
      return [];
    }
    if (!stats.isFile() && !stats.isDirectory())
      throw input.mistake(`${name} in ${input.name} is neither a file, a folder nor a link`, 'Remove it.');
    // Write access for others depends on the packer's umask, and would change the bytes.
    const mode = (stats.mode & 0o755) | (stats.isDirectory() ? 0o700 : 0o400);
    if (mode !== (stats.isDirectory() ? 0o755 : 0o644)) zip.modes.push([name, mode]);
    return [{ path: name, mode: (stats.mode & fs.constants.S_IFMT) | mode }];
  });
  await zipTree(root, members, zip.file);
  return zip;
}

function followLink(input: Input, folder: ConfinedFolder, name: string): string {
  try {
    return folder.resolve(name);
  } catch (error) {
    if (!hasCode(error, 'UNSAFE_PATH')) throw error;
    throw input.mistake(
      `the link ${name} leads outside ${input.name}`,
      'No client would install it. Make it a relative link that stays inside, or a copy.',
    );
  }
}
