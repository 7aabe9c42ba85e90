/** Makes the zip that p2 can read out of a folder or any archive, and notes what p2 will drop from it. */
import fs from 'node:fs';
import path from 'node:path';
import { zipFiles, type ZipInput } from '../../../shared/archive/zip/writer.js';
import { hasCode } from '../../../shared/errors.js';
import { uniqueName, withScratchFolder } from '../../../shared/files/files.js';
import type { Link, ZipContents } from '../../../shared/formats/p2/publishing/instructions.js';
import { resolveInTree, treeOfArchive } from './archive-tree.js';
import { declaredDevices } from './declared-devices.js';
import type { Contents } from './contents.js';
import { selectFiles } from './exclusions.js';
import type { Input } from './inputs.js';
import { treeOfFile, treeOfFolder, type PayloadTree } from './payload-tree.js';

export interface PayloadZip extends ZipContents {
  file: string;
  /** Those that an `sdkctl-extension.json` at its top names. */
  devices: string[];
  /** All that it installs, links included. */
  names: { name: string; isFolder: boolean }[];
}

export interface Workspace {
  scratch: string;
  /** What may lie inside a payload's folder and must not get into it, such as the repository that is being written. */
  excluded: string[];
  /** The manifest's `exclude`. */
  patterns: string[];
  contents: Contents;
  warn(message: string): void;
  signal?: AbortSignal;
}

export function zipArchive(input: Input, workspace: Workspace): Promise<PayloadZip> {
  return withScratchFolder(workspace.scratch, async (scratch) => {
    const tree = await treeOfArchive(input.path, input.name, scratch, workspace.signal).catch((error: unknown) => {
      throw hasCode(error, 'DAMAGED_ARCHIVE', 'UNSUPPORTED_ARCHIVE')
        ? input.mistake(error.message, 'Give a whole zip, tar, tar.gz or tar.xz file.')
        : error;
    });
    return zipSelected(input, tree, workspace);
  });
}

export async function zipFolder(input: Input, workspace: Workspace): Promise<PayloadZip> {
  if (workspace.excluded.includes(input.path))
    throw input.mistake(`${input.name} is also the output folder`, 'Give --out a folder of its own.');
  const inside = workspace.excluded.map((each) => `${path.relative(input.path, each).split(path.sep).join('/')}/`);
  const entries = [...treeOfFolder(input.path)].filter(
    ([name]) => !inside.some((excluded) => `${name}/`.startsWith(excluded)),
  );
  return zipSelected(input, new Map(entries), workspace);
}

export function zipSingleFile(input: Input, workspace: Workspace): Promise<PayloadZip> {
  return zipSelected(input, treeOfFile(input.path), { ...workspace, patterns: [] });
}

function zipSelected(input: Input, tree: PayloadTree, workspace: Workspace): Promise<PayloadZip> {
  const selection = selectFiles(tree, workspace.patterns);
  workspace.contents.addTree(input, selection);
  return zipTree(input, selection.tree, workspace);
}

async function zipTree(input: Input, tree: PayloadTree, { scratch, signal }: Workspace): Promise<PayloadZip> {
  if (tree.size === 0)
    throw input.mistake(`${input.name} is empty`, 'Put the SDK’s files into it, and check `exclude`.');
  const contents: ZipContents = { modes: [], links: [] };
  const members = [...tree].flatMap(([name, entry]): ZipInput[] => {
    if (name.includes('\\') || /^[a-z]:/i.test(name))
      throw input.mistake(`${name} in ${input.name} has a name that a zip cannot hold`, 'Rename it.');
    if (entry.kind === 'other')
      throw input.mistake(`${name} in ${input.name} is neither a file, a folder nor a link`, 'Remove it.');
    if (entry.kind === 'link') {
      contents.links.push({ name, target: entry.target, folder: folderBehind(input, tree, name) });
      return [];
    }
    const isFolder = entry.kind === 'folder';
    // Write access for others depends on the packer's umask, and would change the bytes.
    const mode = (entry.mode & 0o755) | (isFolder ? 0o700 : 0o400);
    if (mode !== (isFolder ? 0o755 : 0o644)) contents.modes.push([name, mode]);
    const { S_IFDIR, S_IFREG } = fs.constants;
    return [isFolder ? { name, mode: S_IFDIR | mode } : { name, mode: S_IFREG | mode, source: entry.source }];
  });
  const file = path.join(scratch, uniqueName());
  await zipFiles(members, file, signal);
  const extension = tree.get(resolveInTree(tree, 'sdkctl-extension.json'));
  return {
    ...contents,
    file,
    devices: extension?.kind === 'file' ? declaredDevices(extension.source) : [],
    names: Array.from(tree, ([name, { kind }]) => ({ name, isFolder: kind === 'folder' })),
  };
}

function folderBehind(input: Input, tree: PayloadTree, link: string): Link['folder'] {
  try {
    const end = resolveInTree(tree, link);
    return end === '' ? '.' : tree.get(end)?.kind === 'folder' ? end : undefined;
  } catch (error) {
    if (!hasCode(error, 'UNSAFE_PATH')) throw error;
    throw input.mistake(
      `the link ${link} leads outside ${input.name}`,
      'No client would install it. Make it a relative link that stays inside, or a copy.',
    );
  }
}
