/** A backup is a folder with the database, the files that it names, and this manifest. */
import path from 'node:path';
import { refuseNewerFormat, SdkError } from '../../shared/errors.js';
import { readIfPresent, writeAtomically } from '../../shared/files/files.js';

const MANIFEST_FILE = 'backup.json';
const FORMAT = 1;

export interface Manifest {
  createdAt: string;
  databaseSha256: string;
}

export interface BackupSummary {
  createdAt: string;
  files: number;
}

export function writeManifest(folder: string, manifest: Manifest): void {
  const text = `${JSON.stringify({ format: FORMAT, ...manifest }, null, 2)}\n`;
  writeAtomically(path.join(folder, MANIFEST_FILE), text, { mode: 0o600 });
}

export function readManifest(folder: string): Manifest {
  const bytes = readIfPresent(path.join(folder, MANIFEST_FILE));
  if (!bytes) {
    throw new SdkError('BAD_INPUT', `${folder} is not a backup: it has no ${MANIFEST_FILE}`, {
      hint: 'Give a folder that `sdkhub backup` wrote.',
    });
  }
  const { format, createdAt, databaseSha256 } = parseFields(bytes);
  if (typeof format === 'number') refuseNewerFormat(folder, format, FORMAT);
  if (format === FORMAT && typeof createdAt === 'string' && typeof databaseSha256 === 'string')
    return { createdAt, databaseSha256 };
  throw damagedBackup(folder, [MANIFEST_FILE]);
}

function parseFields(bytes: Buffer): Record<string, unknown> {
  try {
    return { ...(JSON.parse(bytes.toString()) as object) };
  } catch {
    return {};
  }
}

export function damagedBackup(folder: string, files: string[]): SdkError {
  return new SdkError('DAMAGED_FILES', `The backup ${folder} has changed or missing files`, {
    details: files,
    hint: 'Use another backup. Nothing was restored.',
  });
}
