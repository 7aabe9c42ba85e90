/** Every write into an SDK's folder goes through here, which is what keeps it inside. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../errors.js';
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

/** Judges by the text alone, without following links. */
export function staysInside(name: string): boolean {
  return !isAbsolute(name) && !/^\.\.(\/|$)/.test(path.posix.normalize(name.replaceAll('\\', '/')));
}

export class ConfinedFolder {
  private readonly madeParents = new Map<string, string>();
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
    const directory = this.resolve(name);
    fs.mkdirSync(directory, { recursive: true });
    return directory;
  }

  /** A path at which a new file or link can be made: its parents exist, and no file or link is there. */
  vacate(name: string): string {
    const slashed = name.replaceAll('\\', '/');
    const [parentName, base] = [path.posix.dirname(slashed), path.posix.basename(slashed)];
    if (isAbsolute(name) || ['', '.', '..'].includes(base)) throw unsafePath(`The path ${name}`);
    const parent = this.madeParents.get(parentName) ?? this.makeDirectory(parentName);
    this.madeParents.set(parentName, parent);
    const file = path.join(parent, base);
    const present = statIfPresent(file);
    if (present) fs.unlinkSync(file);
    if (present?.isSymbolicLink()) this.madeParents.clear();
    return file;
  }

  link(name: string, target: string): string {
    if (isAbsolute(target)) throw unsafePath(`The link ${name} to ${target}`);
    const file = this.vacate(name);
    fs.symlinkSync(target, file);
    this.madeParents.clear();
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
    this.madeParents.clear();
  }

  /** To be called after anything else has removed or changed entries. */
  forgetDirectories(): void {
    this.madeParents.clear();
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
