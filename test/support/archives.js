// For the tests that hold the unpacker against other tools.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { readDecompressed } from '../../shared/archive/compression.js';
import { ConfinedFolder } from '../../shared/archive/confined-folder.js';
import { unpack } from '../../shared/archive/unpack.js';
import { hashFile, walkTree } from '../../shared/files/files.js';

export const MIB = 1 << 20;
export const DAMAGED = { code: 'DAMAGED_ARCHIVE' };
export const unsupported = (message) => ({ code: 'UNSUPPORTED_ARCHIVE', exitCode: 7, message });

/** A test's options. `tar` means GNU tar. */
export function needs(...programs) {
  const isThere = (program) => {
    const { error, stdout } = spawnSync(program, ['--help'], { encoding: 'utf8' });
    return !error && (program !== 'tar' || stdout.includes('GNU'));
  };
  const absent = programs.find((program) => !isThere(program));
  return { skip: absent && `${absent === 'tar' ? 'GNU tar' : absent} is not installed` };
}

export const compress = (program, input, ...flags) =>
  execFileSync(program, ['-c', ...flags], { input, maxBuffer: 64 * MIB });
export const noise = (length, seed = '') => createHash('shake256', { outputLength: length }).update(`${seed}`).digest();

/** Gives what the script prints. */
export function shell(cwd, script) {
  const env = { ...process.env, LC_ALL: 'C.UTF-8' };
  return execFileSync('sh', ['-ec', script], { cwd, env, maxBuffer: 64 * MIB, stdio: ['ignore', 'pipe', 'pipe'] });
}

/** A line for each entry, with all that unpacking must get right. */
export function describeTree(root) {
  return [...walkTree(root)].map(({ path: name, stats }) => {
    const file = path.join(root, name);
    if (stats.isSymbolicLink()) return `${name} -> ${fs.readlinkSync(file)}`;
    if (stats.isDirectory()) return `${name}/`;
    const runs = stats.mode & 0o100 ? 'runs' : 'data';
    return `${name} ${runs} ${stats.nlink} ${Math.floor(stats.mtimeMs / 1000)} ${hashFile(file)}`;
  });
}

const stretch = fc.oneof(
  fc.tuple(fc.nat(60_000), fc.nat()).map(([length, seed]) => noise(length, seed)),
  fc.tuple(fc.nat(600), fc.nat(255)).map(([length, byte]) => Buffer.alloc(length, byte)),
  fc.tuple(fc.nat(150_000), fc.uint8Array({ minLength: 1 })).map(([length, period]) => Buffer.alloc(length, period)),
  fc.nat(60_000).map((length) => noise(length).map((byte) => Math.clz32(byte))),
);
/** Bytes of every kind that a compressor treats differently. */
export const contents = fc.array(stretch, { maxLength: 6 }).map((stretches) => Buffer.concat(stretches));

/** Functions that keep their files in `scratch`. */
export function archivesIn(scratch) {
  let made = 0;
  const newFolder = () => fs.mkdtempSync(path.join(scratch, 'sdk-'));

  function saved(...parts) {
    const file = path.join(scratch, `${made++}`);
    fs.writeFileSync(file, Buffer.concat(parts));
    return file;
  }

  async function unpacked(archive, options) {
    const folder = new ConfinedFolder(newFolder());
    const { root } = folder;
    const written = await unpack(saved(archive), { label: 'It', folder, into: '', ...options });
    return { root, written, hashes: folder.hashes, names: [...walkTree(root)].map((entry) => entry.path).join(' ') };
  }

  /** The tree that a command makes of the archive, whose path is put after it. */
  function treeBy(command, archive) {
    const root = newFolder();
    shell(root, `${command} '${saved(archive)}'`);
    return describeTree(root);
  }

  const ourTree = async (archive) => describeTree((await unpacked(archive)).root);
  const decompress = (packaging, ...parts) => buffer(readDecompressed(saved(...parts), packaging, 'It'));
  return { newFolder, saved, unpacked, treeBy, ourTree, decompress };
}

/** Fills `root` with a folder `sdk` of the kinds of names and files that archivers have to treat specially. */
export function writeSampleTree(root) {
  const deep = `sdk/${'a-long-folder/'.repeat(9)}`;
  for (const folder of [deep, 'sdk/bin', 'sdk/empty']) fs.mkdirSync(path.join(root, folder), { recursive: true });
  const files = {
    'sdk/bin/cc': Buffer.concat([noise(40_000), Buffer.alloc(200_000, 'text '), noise(40_000)]),
    'sdk/nothing': '',
    'sdk/Größe 日本.txt': 'letters',
    'sdk/._notes': 'not from macOS',
    [`${deep}file`]: noise(512),
  };
  for (const [name, content] of Object.entries(files)) {
    fs.writeFileSync(path.join(root, name), content, { mode: name.includes('bin/') ? 0o755 : 0o644 });
    fs.utimesSync(path.join(root, name), 1_600_000_000, 1_600_000_000);
  }
  fs.symlinkSync('bin/cc', path.join(root, 'sdk/link'));
  fs.linkSync(path.join(root, 'sdk/bin/cc'), path.join(root, 'sdk/bin/gcc'));
  return root;
}
