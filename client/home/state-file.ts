/** Opens the home's database: in place, or as a copy in memory where the home may not be written. */
import fs from 'node:fs';
import path from 'node:path';
import type Sqlite from 'better-sqlite3';
import { messageOf, refuseNewerFormat, SdkError, systemCode } from '../../shared/errors.js';
import { makeFolder, statIfPresent } from '../../shared/files/files.js';
import { pause } from '../../shared/files/retry.js';
import { sqliteDriver } from '../../shared/sqlite-driver.js';
import { MIGRATIONS } from './schema.js';

export type Database = Sqlite.Database;

export interface State {
  database: Database;
  /** The system's code for refusing to write. With it, the database is a copy, and nothing reaches the disk. */
  readOnlyBecause?: string;
}

const BUSY_TIMEOUT_MS = 60_000;
/** On a full disk, SQLite cannot make the index of its log. */
export const NO_SPACE = /^(ENOSPC|EDQUOT|SQLITE_(FULL|IOERR_SHMSIZE))$/;
const WRITE_REFUSED = /^(EROFS|EACCES|EPERM|SQLITE_(READONLY|CANTOPEN).*)$/;
const UNUSABLE = /^(E(?!NOSPC)[A-Z]+|SQLITE_(CANTOPEN|READONLY|NOTADB|CORRUPT).*)$/;
/** The two bytes of the file's header that say whether it has a write-ahead log. */
const JOURNAL_MODE_BYTES = [18, 20];

export function openSqlite(source: string | Buffer, options?: Sqlite.Options): Database {
  return new (sqliteDriver())(source, options);
}

/** `label` names the home in errors. */
export function openState(file: string, label: string): State {
  try {
    try {
      return { database: migrated(openInPlace(file), label) };
    } catch (error) {
      if (![WRITE_REFUSED, NO_SPACE].some((codes) => codes.test(systemCode(error)))) throw error;
      return { database: migrated(copyIntoMemory(file), label), readOnlyBecause: systemCode(error) };
    }
  } catch (error) {
    if (!UNUSABLE.test(systemCode(error))) throw error;
    throw new SdkError('FILE_SYSTEM', `The home's state, ${file}, cannot be opened: ${messageOf(error)}`, {
      hint: 'Check that you may read and write that folder, or name another with SDKCTL_HOME.',
      cause: error,
    });
  }
}

function openInPlace(file: string): Database {
  const folder = path.dirname(file);
  if (!statIfPresent(folder)) {
    // The XDG rules want a data folder that was missing to be private.
    const isInDataFolder = path.dirname(folder).endsWith(path.join('.local', 'share'));
    makeFolder(path.dirname(folder), isInDataFolder ? 0o700 : 0o777);
  }
  makeFolder(folder);
  // SQLite would open a read-only file without a word, and fail only at the first change.
  for (const each of statIfPresent(file) ? [folder, file] : [folder]) fs.accessSync(each, fs.constants.W_OK);
  return openSqlite(file, { timeout: BUSY_TIMEOUT_MS });
}

/** It writes nothing, so it works on a read-only disk, also while someone else changes the home. */
export function copyIntoMemory(file: string): Database {
  const image = statIfPresent(file, fs.statSync)?.size ? readImage(file) : undefined;
  return openSqlite(image?.fill(1, ...JOURNAL_MODE_BYTES) ?? ':memory:');
}

/** SQLite reads such a database only beside its log, which it cannot create here. Without a log, the file is whole. */
function readImage(file: string): Buffer {
  const stamp = (): string => [fs.statSync(file).mtimeMs, fs.existsSync(`${file}-wal`)].join();
  for (;;) {
    const before = stamp();
    try {
      const image = statIfPresent(`${file}-wal`)?.size ? readThroughLog(file) : fs.readFileSync(file);
      if (stamp() === before) return image;
    } catch (error) {
      if (stamp() === before) throw error;
    }
  }
}

function readThroughLog(file: string): Buffer {
  const database = openSqlite(file, { readonly: true, timeout: BUSY_TIMEOUT_MS });
  try {
    // This reports a failure to read with its code, which `serialize` does not.
    database.pragma('user_version');
    return database.serialize();
  } finally {
    database.close();
  }
}

export function checkFormat(database: Database, label: string): number {
  const format = database.pragma('user_version', { simple: true }) as number;
  refuseNewerFormat(label, format, MIGRATIONS.length);
  return format;
}

/** Closes the database if it fails. */
function migrated(database: Database, label: string): Database {
  try {
    const format = checkFormat(database, label);
    database.pragma('synchronous = FULL');
    if (format === MIGRATIONS.length) return database;
    if (!database.memory) enableWriteAheadLog(database);
    const upgrade = database.transaction(() => {
      for (const migration of MIGRATIONS.slice(checkFormat(database, label))) database.exec(migration);
      database.pragma(`user_version = ${MIGRATIONS.length}`);
    });
    upgrade.immediate();
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** The log is what lets readers go on during an install. SQLite does not wait for this one change, so we do. */
function enableWriteAheadLog(database: Database): void {
  for (const deadline = Date.now() + BUSY_TIMEOUT_MS; ;) {
    try {
      return void database.pragma('journal_mode = WAL');
    } catch (error) {
      if (!systemCode(error).startsWith('SQLITE_BUSY') || Date.now() > deadline) throw error;
      pause(5 + Math.random() * 20);
    }
  }
}
