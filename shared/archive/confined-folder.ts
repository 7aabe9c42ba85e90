/** Every write into an SDK's folder goes through here, which is what keeps it inside. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError, systemCode } from '../errors.js';
import { makeFolder, statIfPresent, uniqueName } from '../files/files.js';
import { tryHardLink, trySymlink } from '../files/links.js';
import { objectionOnWindows, otherSpellingOf } from '../files/portable-names.js';
import { removeFile, rename } from '../files/retry.js';
import { listSome } from '../text/wording.js';
import { Allowance } from './allowance.js';
import { makeWaitingLinks } from './link-substitutes.js';
import { isAbsolute, resolveInside, staysInside, unsafePath, type LinkReader } from './resolve-inside.js';

const IS_WINDOWS = process.platform === 'win32';

function isPlainStep(step: string): boolean {
  return !['', '.', '..'].includes(step);
}

function unlessPresent<Result>(make: () => Result): Result | undefined {
  try {
    return make();
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return undefined;
    throw error;
  }
}

/** Windows keeps a name taken until the deleted file is closed, and an earlier entry may still be being written. */
function discard(file: string): void {
  const aside = IS_WINDOWS ? path.join(path.dirname(file), `.${uniqueName()}.tmp`) : file;
  if (IS_WINDOWS) rename(file, aside);
  removeFile(aside);
}

function unusableName(message: string): SdkError {
  return new SdkError('UNUSABLE_NAME', message, {
    hint: 'Ask the provider for a release that suits this system, or install it on Linux, as in WSL or a container.',
  });
}

export class ConfinedFolder {
  /**
   * The SHA-256 of files as they were written, by full path. Once any may be out of date the map is replaced, so a hash
   * that comes late belongs in the map that was here when its file was created.
   */
  hashes = new Map<string, string>();
  /** Where the folders really are that were made or found, by name. */
  private readonly directories = new Map<string, string>();
  private readonly links = new Set<string>();
  /** The targets of the links that are not on the disk yet, by full path. Paths lead through them all the same. */
  private readonly waitingLinks = new Map<string, string>();
  /** Names that this file system takes for one: the one that was lost, then the one that stayed. */
  private readonly clashes: [string, string][] = [];

  /** `finalRoot` is where the folder will be moved, which a junction has to know. */
  constructor(
    readonly root: string,
    private readonly finalRoot = root,
    private readonly allowance = new Allowance(),
  ) {}

  /** Where `name` really is, following links. Throws if any step on the way leaves the folder. */
  resolve(name: string, last: 'follow' | 'keep' = 'follow'): string {
    if (isAbsolute(name)) throw unsafePath(`The path ${name}`);
    return path.join(this.root, ...resolveInside(name.split(/[\\/]/), name, last, this.readLink));
  }

  /** For the full path of a link, whether it is on the disk or waiting. */
  targetOf(file: string): string | undefined {
    return statIfPresent(file)?.isSymbolicLink() ? fs.readlinkSync(file) : this.waitingLinks.get(file);
  }

  private readonly readLink: LinkReader = (steps) => {
    const target = this.targetOf(path.join(this.root, ...steps));
    if (target === undefined) return undefined;
    if (!isAbsolute(target)) return { steps: target.split(IS_WINDOWS ? /[\\/]/ : '/') };
    // A junction always holds a full path.
    const inside = path.relative(this.finalRoot, target);
    return IS_WINDOWS && staysInside(inside) ? { steps: inside.split(path.sep), fromTop: true } : 'outside';
  };

  makeDirectory(name: string): string {
    const key = name.replaceAll('\\', '/').replace(/(?<=.)\/$/, '') || '.';
    const directory = this.directories.get(key) ?? this.makeNewDirectory(key);
    this.directories.set(key, directory);
    return directory;
  }

  private makeNewDirectory(name: string): string {
    this.checkName(name);
    const inKnownParent = this.makeInKnownParent(name);
    if (inKnownParent) return inKnownParent;
    const directory = this.resolve(name);
    try {
      makeFolder(directory);
      return directory;
    } catch (error) {
      let obstacle = directory;
      while (obstacle.length > this.root.length && !fs.existsSync(obstacle)) obstacle = path.dirname(obstacle);
      this.refuseOtherSpelling(obstacle);
      throw error;
    }
  }

  /** A folder that could be made anew is no link, so the way to it need not be walked again. */
  private makeInKnownParent(name: string): string | undefined {
    const [parent, base] = [this.directories.get(path.posix.dirname(name)), path.posix.basename(name)];
    if (!parent || isAbsolute(name) || !isPlainStep(base)) return undefined;
    const directory = path.join(parent, base);
    if (this.waitingLinks.has(directory)) return undefined;
    return unlessPresent(() => (fs.mkdirSync(directory), directory));
  }

  /** Opens a new file for writing, in place of any file or link that is there. */
  create(name: string): { file: string; descriptor: number } {
    const open = (file: string): { file: string; descriptor: number } => ({
      file,
      descriptor: fs.openSync(file, 'wx'),
    });
    // Only Windows follows a dangling link in spite of `wx`.
    const mayOpenAtOnce = !IS_WINDOWS && this.waitingLinks.size === 0;
    const opened = mayOpenAtOnce ? unlessPresent(() => open(this.placeFor(name))) : undefined;
    return opened ?? open(this.vacate(name));
  }

  private placeFor(name: string): string {
    const slashed = name.replaceAll('\\', '/');
    const base = path.posix.basename(slashed);
    if (isAbsolute(name) || !isPlainStep(base)) throw unsafePath(`The path ${name}`);
    this.checkName(slashed);
    return path.join(this.makeDirectory(path.posix.dirname(slashed)), base);
  }

  private checkName(name: string): void {
    const objection = IS_WINDOWS && !isAbsolute(name) && objectionOnWindows(name);
    if (objection) throw unusableName(`Windows cannot hold ${name}, since ${objection}`);
  }

  /** A file can give way to its twin, but a whole folder cannot. */
  private refuseOtherSpelling(file: string): void {
    const twin = file === this.root ? undefined : otherSpellingOf(file);
    if (!twin) return;
    throw unusableName(
      `${this.nameOf(twin)} and ${this.nameOf(file)} are a file and a folder, and this file system takes them for one name`,
    );
  }

  /** A path at which a new file or link can be made: its parents exist, and no file or link is there. */
  vacate(name: string): string {
    const file = this.placeFor(name);
    if (this.waitingLinks.delete(file)) this.directories.clear();
    const present = statIfPresent(file);
    if (!present) return file;
    if (present.isDirectory()) {
      this.refuseOtherSpelling(file);
      // Only Linux has this code for it. The others say that it is not permitted.
      throw Object.assign(new Error(`${file} is a folder`), { code: 'EISDIR' });
    }
    const twin = present.isFile() && otherSpellingOf(file);
    if (twin) this.clashes.push([this.nameOf(twin), this.nameOf(file)]);
    discard(file);
    // Where case is ignored, the file may be known by another spelling.
    this.hashes = new Map();
    if (present.isSymbolicLink()) this.directories.clear();
    return file;
  }

  /** The link may be on the disk only after `checkLinks` or `makeWaitingLinks`. */
  link(name: string, target: string): string {
    if (isAbsolute(target)) throw unsafePath(`The link ${name} to ${target}`);
    const place = this.placeFor(name);
    const twin = statIfPresent(place) && otherSpellingOf(place);
    // A link that only gives its target a second spelling would replace that target here.
    if (twin && twin === path.resolve(place, '..', target)) return twin;
    const file = this.vacate(name);
    // Windows must be told whether the target is a folder, and the target may come later.
    if (IS_WINDOWS || !trySymlink(target, file)) this.waitingLinks.set(file, target);
    this.directories.clear();
    this.links.add(file);
    return file;
  }

  /** `original` is a link's full path. */
  copyLink(name: string, original: string): string {
    const target = fs.readlinkSync(original);
    const isJunction = IS_WINDOWS && isAbsolute(target);
    return this.link(name, isJunction ? path.relative(path.dirname(original), this.follow(original)) || '.' : target);
  }

  /** Gives a file, named by its full path, a second name. Where the system cannot, that is a copy. */
  hardLink(name: string, original: string): string {
    const place = this.placeFor(name);
    if (statIfPresent(place) && otherSpellingOf(place) === original) return original;
    const file = this.vacate(name);
    if (tryHardLink(original, file)) return file;
    this.allowance.spendOnEntry(fs.statSync(original).size, `The copy that stands for ${name}`);
    fs.copyFileSync(original, file, fs.constants.COPYFILE_EXCL);
    return file;
  }

  /** Takes over what is known of another folder's files. `placeOf` says where each went, if it was kept. */
  adopt(other: ConfinedFolder, placeOf: (file: string) => string | undefined): void {
    const moved = (entries: Iterable<[string, string]>): [string, string][] =>
      [...entries].flatMap(([file, value]) => (placeOf(file) === undefined ? [] : [[placeOf(file)!, value]]));
    for (const [file, hash] of moved(other.hashes)) this.hashes.set(file, hash);
    for (const [file, target] of moved(other.waitingLinks)) this.waitingLinks.set(file, target);
    for (const [file] of moved(other.links.entries())) this.links.add(file);
    this.clashes.push(...other.clashes);
    this.directories.clear();
  }

  /** To be called after anything else has removed or changed entries. */
  forgetEntries(): void {
    this.hashes = new Map();
    this.directories.clear();
    for (const link of this.waitingLinks.keys()) if (!statIfPresent(path.dirname(link))) this.waitingLinks.delete(link);
  }

  makeWaitingLinks(): void {
    if (this.waitingLinks.size === 0) return;
    makeWaitingLinks({
      targets: this.waitingLinks,
      follow: (link) => this.follow(link),
      finalPath: (file) => this.finalRoot + file.slice(this.root.length),
      allowance: this.allowance,
    });
    this.directories.clear();
  }

  /** A later link can change where an earlier one leads, so they are judged together. */
  checkLinks(): void {
    this.makeWaitingLinks();
    for (const link of this.links) this.follow(link);
  }

  /** Says what this file system could not hold, once. A link that is still waiting is given up. */
  takeLosses(): string[] {
    const clashes = this.clashes.splice(0).map(([lost, kept]) => `${kept} replaced ${lost}`);
    const links = [...this.waitingLinks].map(([link, target]) => `${this.nameOf(link)} to ${target}`);
    this.waitingLinks.clear();
    return [
      ...(clashes.length > 0 ? [`This file system ignores case, so ${listSome(clashes, 20)}`] : []),
      ...(links.length > 0 ? [`These links cannot be made or copied here: ${listSome(links, 20)}`] : []),
    ];
  }

  private follow(link: string): string {
    const name = path.relative(this.root, link);
    try {
      // These are names on disk, where a backslash may be an ordinary character.
      return path.join(this.root, ...resolveInside(name.split(path.sep), name, 'follow', this.readLink));
    } catch (error) {
      throw error instanceof SdkError ? unsafePath(`The link ${name}`) : error;
    }
  }

  private nameOf(file: string): string {
    return path.relative(this.root, file).split(path.sep).join('/');
  }
}
