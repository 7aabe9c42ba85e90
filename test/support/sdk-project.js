import fs from 'node:fs';
import path from 'node:path';
import { hashFile, walkTree } from '../../shared/files/files.js';
import { temporaryFolder, writeFiles } from './commands.js';

/** Writes a folder with an `sdk.toml`, and returns the manifest's path. `more` goes above the payloads. */
export function sdkProject(
  t,
  {
    id = 'nova',
    version = '1.0.0',
    more = '',
    payload = 'folder = "files"',
    files = { 'files/version': version },
  } = {},
) {
  const manifest = `id = "${id}"\nversion = "${version}"\n${more}\n[[payload]]\n${payload}\n`;
  return path.join(writeFiles(temporaryFolder(t), { 'sdk.toml': manifest, ...files }), 'sdk.toml');
}

/** Every entry with its mode and content or target, for comparing trees. */
export function describeTree(root) {
  const describe = ({ path: name, stats }) => {
    const file = path.join(root, name);
    if (stats.isSymbolicLink()) return `${name} -> ${fs.readlinkSync(file)}`;
    return `${name} ${(stats.mode & 0o777).toString(8)} ${stats.isFile() ? hashFile(file) : 'folder'}`;
  };
  return [...walkTree(root)].map(describe);
}
