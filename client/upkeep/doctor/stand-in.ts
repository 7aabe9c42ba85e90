/** Opening a home creates or upgrades it, and reading a source pins keys and rewrites the cache. A copy takes all that. */
import fs from 'node:fs';
import { SdkError, systemCode } from '../../../shared/errors.js';
import { listIfPresent, makeFolder, statIfPresent } from '../../../shared/files/files.js';
import { Home } from '../../home/home.js';
import { checkFormat, copyIntoMemory, type Database } from '../../home/state-file.js';

const COPIED = ['state.db', 'cache', 'tmp'];

/** Has its own state and cache. The SDKs and credentials are the real ones. */
export class StandInHome extends Home {
  constructor(
    private readonly real: Home,
    copies: string,
  ) {
    super(copies);
  }

  override path(...parts: string[]): string {
    return COPIED.includes(parts[0]) ? super.path(...parts) : this.real.path(...parts);
  }
}

/** Returns the format of the state, or undefined if there is none yet. Throws if it cannot be used. */
export function copyState(real: Home, standIn: Home): number | undefined {
  const file = real.path('state.db');
  if (!statIfPresent(file, fs.statSync)) return undefined;
  const damaged = (evidence: string): SdkError =>
    new SdkError('FILE_SYSTEM', `${file} is damaged: ${evidence}`, {
      hint: 'Restore it from a backup. Or move the home aside, then add your sources and install again.',
    });
  let database: Database | undefined;
  try {
    database = copyIntoMemory(file);
    const format = checkFormat(database, `The home ${real.folder}`);
    const verdict = database.pragma('integrity_check(1)', { simple: true }) as string;
    if (verdict !== 'ok') throw damaged(verdict.split('\n').at(-1)!);
    database.prepare('VACUUM INTO ?').run(standIn.path('state.db'));
    return format;
  } catch (error) {
    throw /^SQLITE_(CORRUPT|NOTADB)/.test(systemCode(error)) ? damaged((error as Error).message) : error;
  } finally {
    database?.close();
  }
}

export function copyIndexes(real: Home, standIn: Home): void {
  makeFolder(standIn.path('cache', 'indexes'));
  for (const name of listIfPresent(real.path('cache', 'indexes'))) {
    const [from, to] = [real, standIn].map((home) => home.path('cache', 'indexes', name));
    try {
      fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
    } catch (error) {
      // Another command may have replaced it meanwhile, or it may be another user's.
      if (!['ENOENT', 'EACCES'].includes(systemCode(error))) throw error;
    }
  }
}
