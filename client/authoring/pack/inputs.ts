import fs from 'node:fs';
import path from 'node:path';
import type { SdkError } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import type { TomlTable } from '../../../shared/text/toml.js';

/** A file or folder that the manifest names. */
export interface Input {
  path: string;
  /** As written. */
  name: string;
  /** An error at the line that names it. */
  mistake(message: string, hint: string): SdkError;
}

export interface ManifestReading {
  /** The manifest's own, to which its paths are relative. */
  folder: string;
  warn(message: string): void;
}

export function readInput(
  reading: ManifestReading,
  table: TomlTable,
  key: string,
  wanted: 'file' | 'folder' | 'file or folder',
  name = table.requiredText(key, 'path'),
): Input {
  const file = path.resolve(reading.folder, name.trim().replaceAll('\\', '/'));
  const mistake = (message: string, hint: string): SdkError => table.mistake(key, message, hint);
  const stats = statIfPresent(file, fs.statSync);
  if (!stats)
    throw mistake(`${name} does not exist`, `Paths are relative to the manifest, so it was looked for at ${file}.`);
  if (!wanted.includes(stats.isDirectory() ? 'folder' : 'file'))
    throw mistake(`${name} is not a ${wanted}`, `${key} names a ${wanted}.`);
  return { path: file, name, mistake };
}
