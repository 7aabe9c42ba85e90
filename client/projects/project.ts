/** A project's two files while a command works on them. Nothing is written before `save`. */
import fs from 'node:fs';
import path from 'node:path';
import { compareText, unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { readIfPresent, writeAtomically } from '../../shared/files/files.js';
import type { Environment } from '../../shared/model/platform.js';
import type { Unit } from '../../shared/model/unit.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { foldersOf, isSameEnvironment, type Installation, type Records, type UnitRecord } from '../home/profile.js';
import { LOCK_FILE, PROJECT_FILE } from './find.js';
import { lockedFor, misfitsOf, platformName, wantedEnvironments } from './fit.js';
import { readLock, readOwnLock } from './lockfile/read.js';
import { lockText, recordDigestsOf, toDocument } from './lockfile/write.js';
import { parseProjectFile, type ProjectFile } from './project-file.js';
import type { LockChange } from './project-types.js';
import type { Relocking } from './relock.js';

export class Project {
  file: ProjectFile;
  /** As the lockfile was found. */
  readonly found: Installation[] | undefined;
  lock: Installation[];
  bytes: Buffer;
  /** What `relock` chose, with its addresses as the providers give them. */
  solved: UnitRecord[] = [];
  private newLockText: string | undefined;
  /** Each file as this command last read or wrote it. */
  private readonly seen = new Map<string, Buffer | undefined>();

  constructor(
    private readonly context: Context,
    readonly folder: string,
    readonly records: Records,
  ) {
    for (const name of [PROJECT_FILE, LOCK_FILE]) this.seen.set(name, readIfPresent(path.join(folder, name)));
    this.bytes = this.seen.get(PROJECT_FILE) ?? Buffer.alloc(0);
    this.file = parseProjectFile(context, folder, this.bytes);
    this.found = readLock(folder, records);
    this.lock = this.found ?? [];
  }

  get lockedUnits(): UnitRecord[] {
    return recordDigestsOf(this.lock).map((digest) => this.records.get(digest));
  }

  /** With all else in their folders, since a feature's license covers its plug-ins. */
  get unitsAwaitingChecksums(): Unit[] {
    return this.lock
      .flatMap(({ folders }) => folders)
      .map(({ owner, parts }) => [owner, ...parts].map(({ record }) => this.records.get(record)))
      .filter((members) => members.some(({ downloads }) => downloads.some(({ sha256 }) => !sha256)))
      .flatMap((members) => members.map(({ unit }) => unit));
  }

  /** What is locked for the context's platform. */
  get here(): Installation {
    const installation = lockedFor(this.lock, this.context.environment);
    if (installation) return installation;
    const platform = platformName(this.context.environment);
    const named = listSome(unique(this.lock.map(({ environment }) => platformName(environment))), 6);
    throw new SdkError('WRONG_PLATFORM', `The project is for ${named}, and not for ${platform}`, {
      hint: `Add "${platform}" to \`platforms\` in ${PROJECT_FILE}. \`sdkctl lock\` works without that.`,
    });
  }

  rewrite(bytes: Buffer): void {
    this.file = parseProjectFile(this.context, this.folder, bytes);
    this.bytes = bytes;
  }

  /** Why the lockfile does not fit the project file; empty if it does. */
  async misfits(here = this.context.environment): Promise<string[]> {
    if (!this.found) return [`there is no ${LOCK_FILE}`];
    const environments = wantedEnvironments(here, this.file, this.found);
    const misfits: string[] = [];
    for (const environment of environments) {
      const locked = lockedFor(this.found, environment);
      if (locked) misfits.push(...(await misfitsOf(this.context, this.file, locked, this.records)));
      else misfits.push(`nothing is locked for ${platformName(environment)}`);
    }
    for (const { environment } of this.found) {
      if (!environments.some((wanted) => isSameEnvironment(wanted, environment)))
        misfits.push(`${platformName(environment)} is locked, and no longer among the platforms`);
    }
    return unique(misfits);
  }

  async refuseMisfit(here?: Environment): Promise<void> {
    const misfits = await this.misfits(here);
    if (misfits.length === 0) return;
    const problem = this.found ? `does not fit ${PROJECT_FILE}` : 'is missing';
    throw new SdkError('LOCK_OUTDATED', `${path.join(this.folder, LOCK_FILE)} ${problem}`, {
      details: this.found ? misfits : [],
      hint: `Run \`sdkctl lock\`, and commit ${LOCK_FILE}.`,
    });
  }

  /** Returns the solver's notes. */
  async relock(how?: Relocking): Promise<string[]> {
    const { relock } = await import('./relock.js');
    const { installations, notes } = await relock(this.context, this.file, this.found ?? [], this.records, how);
    this.solved = recordDigestsOf(installations).map((digest) => this.records.get(digest));
    const document = toDocument(this.file, installations, this.records);
    this.newLockText = lockText(document);
    // What is installed comes from the text, exactly as it will on every other machine.
    this.lock = readOwnLock(this.folder, this.newLockText, this.records);
    return notes;
  }

  /** Of the SDKs, over all platforms. */
  get lockChanges(): LockChange[] {
    const owners = [this.found ?? [], this.lock].map((lock) => foldersOf(lock).map(({ owner }) => owner));
    return unique(owners.flat().map(({ id }) => id))
      .sort(compareText)
      .map((id) => {
        const [from, to] = owners.map((some) =>
          unique(some.filter((each) => each.id === id).map(({ version }) => version.text)),
        );
        return { id, from, to };
      })
      .filter(({ from, to }) => from.join() !== to.join());
  }

  /** Returns whether the lockfile changed. */
  save(): boolean {
    const wanted = new Map([[PROJECT_FILE, this.bytes]]);
    // Git may have checked the lockfile out with other line ends.
    const lockAsSeen = this.seen.get(LOCK_FILE)?.toString().replaceAll('\r\n', '\n');
    if (this.newLockText !== undefined && this.newLockText !== lockAsSeen)
      wanted.set(LOCK_FILE, Buffer.from(this.newLockText));
    const changes = [...wanted].filter(([name, bytes]) => !this.seen.get(name)?.equals(bytes));
    const edited = changes.length > 0 && this.editedMeanwhile();
    if (edited) {
      throw new SdkError('UNAVAILABLE', `${path.join(this.folder, edited)} changed while this command ran`, {
        hint: 'Neither of the project’s files was written. Run the command again.',
      });
    }
    for (const [name, bytes] of changes) this.replace(name, bytes);
    return wanted.has(LOCK_FILE);
  }

  /** A download leaves time for an edit or a `git switch`. Returns the name of a file that met with one. */
  editedMeanwhile(): string | undefined {
    return [...this.seen].find(
      ([name, bytes]) => readIfPresent(path.join(this.folder, name))?.toString('latin1') !== bytes?.toString('latin1'),
    )?.[0];
  }

  private replace(name: string, bytes: Buffer): void {
    const file = path.join(this.folder, name);
    // A link is followed only to what has been read as this file, so a cloned project cannot aim it elsewhere.
    if (this.seen.get(name)) writeAtomically(fs.realpathSync(file), bytes, { mode: fs.statSync(file).mode });
    else writeAtomically(file, bytes);
    this.seen.set(name, bytes);
  }
}
