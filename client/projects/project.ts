/** A project's two files while a command works on them. Nothing is written before `save`. */
import fs from 'node:fs';
import path from 'node:path';
import { compareText, unique, uniqueBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { readIfPresent, writeAtomically } from '../../shared/files/files.js';
import type { License } from '../../shared/model/license.js';
import type { Environment } from '../../shared/model/platform.js';
import type { Unit } from '../../shared/model/unit.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { foldersOf, isSameEnvironment, type Installation, type Records, type UnitRecord } from '../home/profile.js';
import { allAcceptances } from '../home/licenses.js';
import type { Source } from '../home/sources.js';
import type { ProjectTerms } from '../install/license-change.js';
import type { OwnAddresses } from '../install/planning/hosts.js';
import { LOCK_FILE, PROJECT_FILE } from './find.js';
import { lockedFor, misfitsOf, platformName, wantedEnvironments } from './fit.js';
import { sourcesFor } from './known-sources.js';
import type { LockEntry } from './lockfile/audit.js';
import { licenseFault } from './lockfile/licenses.js';
import { confirmedAddresses, refuseLocalFiles } from './lockfile/origins.js';
import { readLock, readOwnLock } from './lockfile/read.js';
import { lockText, recordDigestsOf, toDocument } from './lockfile/write.js';
import { parseProjectFile, type ProjectFile } from './project-file.js';
import type { LockChange } from './project-types.js';
import type { Relocking } from './relock.js';

function isChangeOf(earlier: License[], { id, digest }: License): boolean {
  const texts = earlier.filter((each) => each.id === id);
  return texts.length > 0 && texts.every((each) => each.digest !== digest);
}

export class Project {
  file: ProjectFile;
  /** As the lockfile was found. */
  readonly found: Installation[] | undefined;
  lock: Installation[];
  bytes: Buffer;
  /** What `relock` chose, with its addresses as the providers give them. */
  private solution: Installation[] | undefined;
  /** The project's own, and the user's. */
  private readonly sources: Source[];
  private readonly earlierLicenses: License[];
  private refreshed: Installation[] | undefined;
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
    this.sources = sourcesFor(context, this.file, true);
    for (const record of this.lockedUnits) refuseLocalFiles(this.sources, record);
    const onRecord = allAcceptances(context.home).filter(({ project }) => project === folder);
    this.earlierLicenses = [...onRecord, ...this.lockedUnits.flatMap(({ unit }) => unit.licenses)];
  }

  readonly ownAddresses: OwnAddresses = (record) => confirmedAddresses(this.sources, record);

  /** An id under `licenses` accepts the texts that the lockfile held, or, if it is new to the project, the first one. */
  get terms(): ProjectTerms {
    const isListed = ({ id }: License): boolean => this.file.licenses.includes(id);
    const earlier = this.earlierLicenses.filter(isListed);
    const accepted = this.lockedUnits
      .flatMap(({ unit }) => unit.licenses)
      .filter((license) => isListed(license) && !isChangeOf(earlier, license));
    return { folder: this.folder, accepted: new Set(accepted.map(({ digest }) => digest)), earlier };
  }

  /** Once the lockfile holds such a text, it is accepted for everyone, so someone must accept it first. */
  get unitsWithChangedLicenses(): Unit[] {
    const { earlier } = this.terms;
    return this.lockedUnits
      .map(({ unit }) => ({ ...unit, licenses: unit.licenses.filter((license) => isChangeOf(earlier, license)) }))
      .filter(({ licenses }) => licenses.length > 0);
  }

  get solved(): UnitRecord[] {
    return recordDigestsOf(this.solution ?? []).map((digest) => this.records.get(digest));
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

  /** The entries that are as the lockfile was found, each with a platform that it is for. */
  get keptEntries(): LockEntry[] {
    const found = new Set(recordDigestsOf(this.found ?? []));
    const entries = (this.solution ?? this.lock).flatMap((each) =>
      recordDigestsOf([each])
        .filter((digest) => found.has(digest))
        .map((digest) => ({ locked: this.records.get(digest), environment: each.environment })),
    );
    return uniqueBy(entries, ({ locked }) => locked);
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
    const { installations, notes } = await relock(
      this.context,
      this.file,
      this.refreshed ?? this.found ?? [],
      this.records,
      how,
    );
    this.solution = installations;
    const document = toDocument(this.file, installations, this.records);
    const fault = licenseFault(document);
    if (fault)
      throw new SdkError('DAMAGED_REPOSITORY', `This cannot be locked: ${fault}`, { hint: 'Tell the provider.' });
    this.newLockText = lockText(document);
    // What is installed comes from the text, exactly as it will on every other machine.
    this.lock = readOwnLock(this.folder, this.newLockText, this.records);
    const changed = unique(this.unitsWithChangedLicenses.flatMap(({ licenses }) => licenses.map(({ id }) => id)));
    return [
      ...notes,
      ...changed.map(
        (id) =>
          `The license ${id} has changed. Once ${LOCK_FILE} holds the new text, ${PROJECT_FILE} accepts that one.`,
      ),
    ];
  }

  /** Takes the entries of these ids from their providers anew, at their locked versions. `relock` must follow. */
  async refresh(ids: string[]): Promise<void> {
    const { refreshEntries } = await import('./lockfile/refresh.js');
    this.refreshed = await refreshEntries(this.context, this.file, this.found ?? [], this.records, ids);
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
