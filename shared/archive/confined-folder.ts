/** Every write into an SDK's folder goes through here, which is what keeps it inside. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError, systemCode } from '../errors.js';
import { statIfPresent } from '../files/files.js';

const MOST_LINKS_IN_A_CHAIN = 40;

export function unsafePath(what: string): SdkError {
  return new SdkError('UNSAFE_PATH', `${what} leads outside the SDK's folder`, {
    hint: 'sdkctl does not install what reaches outside its own folder. Tell the provider.',
  });
}

function isAbsolute(name: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(name) || name.includes('\0');
}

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

/** Judges by the text alone, without following links. */
export function staysInside(name: string): boolean {
  return !isAbsolute(name) && !/^\.\.(\/|$)/.test(path.posix.normalize(name.replaceAll('\\', '/')));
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

  constructor(readonly root: string) {}

  /** Where `name` really is, following links. Throws if any step on the way leaves the folder. */
  resolve(name: string, last: 'follow' | 'keep' = 'follow'): string {
    if (isAbsolute(name)) throw unsafePath(`The path ${name}`);
    return this.walk(name.split(/[\\/]/), name, last);
  }

  private walk(steps: string[], name: string, last: 'follow' | 'keep'): string {
    const pending = steps.toReversed();
    const reached: string[] = [];
    for (let followed = 0; pending.length > 0;) {
      const step = pending.pop()!;
      if (step === '' || step === '.') continue;
      if (step === '..') {
        if (reached.pop() === undefined) throw unsafePath(`The path ${name}`);
        continue;
      }
      const here = path.join(this.root, ...reached, step);
      if ((pending.length === 0 && last === 'keep') || !statIfPresent(here)?.isSymbolicLink()) {
        reached.push(step);
        continue;
      }
      const target = fs.readlinkSync(here);
      if (isAbsolute(target) || ++followed > MOST_LINKS_IN_A_CHAIN) throw unsafePath(`The link on the way to ${name}`);
      pending.push(...target.split(process.platform === 'win32' ? /[\\/]/ : '/').reverse());
    }
    return path.join(this.root, ...reached);
  }

  makeDirectory(name: string): string {
    const key = name.replaceAll('\\', '/').replace(/(?<=.)\/$/, '') || '.';
    let directory = this.directories.get(key) ?? this.makeInKnownParent(key);
    if (!directory) fs.mkdirSync((directory = this.resolve(name)), { recursive: true });
    this.directories.set(key, directory);
    return directory;
  }

  /** A folder that could be made anew is no link, so the way to it need not be walked again. */
  private makeInKnownParent(name: string): string | undefined {
    const [parent, base] = [this.directories.get(path.posix.dirname(name)), path.posix.basename(name)];
    if (!parent || isAbsolute(name) || !isPlainStep(base)) return undefined;
    const directory = path.join(parent, base);
    return unlessPresent(() => (fs.mkdirSync(directory), directory));
  }

  /** Opens a new file for writing, in place of any file or link that is there. */
  create(name: string): { file: string; descriptor: number } {
    const open = (file: string): { file: string; descriptor: number } => ({
      file,
      descriptor: fs.openSync(file, 'wx'),
    });
    // Only Windows follows a dangling link in spite of `wx`.
    const opened = process.platform === 'win32' ? undefined : unlessPresent(() => open(this.placeFor(name)));
    return opened ?? open(this.vacate(name));
  }

  private placeFor(name: string): string {
    const slashed = name.replaceAll('\\', '/');
    const base = path.posix.basename(slashed);
    if (isAbsolute(name) || !isPlainStep(base)) throw unsafePath(`The path ${name}`);
    return path.join(this.makeDirectory(path.posix.dirname(slashed)), base);
  }

  /** A path at which a new file or link can be made: its parents exist, and no file or link is there. */
  vacate(name: string): string {
    const file = this.placeFor(name);
    const present = statIfPresent(file);
    if (present) fs.unlinkSync(file);
    // Where case is ignored, the file may be known by another spelling.
    if (present) this.hashes = new Map();
    if (present?.isSymbolicLink()) this.directories.clear();
    return file;
  }

  link(name: string, target: string): string {
    if (isAbsolute(target)) throw unsafePath(`The link ${name} to ${target}`);
    const file = this.vacate(name);
    fs.symlinkSync(target, file);
    this.directories.clear();
    this.links.add(path.relative(this.root, file));
    return file;
  }

  /** The full paths of the links made here. */
  madeLinks(): string[] {
    return [...this.links].map((link) => path.join(this.root, link));
  }

  /** Has `checkLinks` also judge links that were moved here, given by their full paths. */
  adoptLinks(files: string[]): void {
    for (const file of files) this.links.add(path.relative(this.root, file));
    this.directories.clear();
  }

  /** To be called after anything else has removed or changed entries. */
  forgetEntries(): void {
    this.hashes = new Map();
    this.directories.clear();
  }

  /** A later link can change where an earlier one leads, so they are judged together. */
  checkLinks(): void {
    for (const link of this.links) {
      try {
        // These are names on disk, where a backslash may be an ordinary character.
        this.walk(link.split(path.sep), link, 'follow');
      } catch (error) {
        throw error instanceof SdkError ? unsafePath(`The link ${link}`) : error;
      }
    }
  }
}
