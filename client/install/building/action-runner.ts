/** Carries out the actions of one folder. Every path goes through `ConfinedFolder`. */
import fs from 'node:fs';
import path from 'node:path';
import { Allowance } from '../../../shared/archive/allowance.js';
import { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { unpack } from '../../../shared/archive/unpack.js';
import { hasCode, SdkError, systemCode } from '../../../shared/errors.js';
import { makeFolder, removeIfEmpty, statIfPresent, uniqueName, walkTree } from '../../../shared/files/files.js';
import { fillTemplate, usesArtifact, type Action, type Location } from '../../../shared/model/action.js';
import { matchesWildcard, ONE_OR_NO_CHARACTER, parseWildcard } from '../../../shared/model/wildcard.js';
import { removeJournaled } from '../../ownership/removal.js';
import type { Context } from '../../context.js';
import type { Artifact, Step } from '../planning/recipe.js';
import { parsePermissions } from './permissions.js';
import { runVendorProgram } from './vendor-program.js';

export interface Workshop {
  context: Context;
  scratch: string;
  /** The verified file of an artifact. */
  fileOf(artifact: Artifact): Promise<string>;
  signal?: AbortSignal;
}

type Of<Type extends Action['type']> = Action & { type: Type };

export class ActionRunner {
  readonly folder: ConfinedFolder;
  private readonly allowance = new Allowance();
  /** The files that the last action made. */
  private previous: string[] = [];

  constructor(
    root: string,
    private readonly role: 'installer' | 'uninstaller',
    private readonly workshop: Workshop,
    finalRoot = root,
  ) {
    this.folder = new ConfinedFolder(root, finalRoot, this.allowance);
  }

  async run(steps: Step[]): Promise<void> {
    for (const step of steps) {
      this.workshop.signal?.throwIfAborted();
      try {
        if (step.action.type !== 'link') this.folder.makeWaitingLinks();
        await this.runStep(step);
      } catch (error) {
        if (!['ENOENT', 'EEXIST', 'EISDIR', 'ENOTDIR', 'ENAMETOOLONG'].includes(systemCode(error))) throw error;
        throw failure(step, (error as Error).message.replaceAll(this.folder.root + path.sep, ''));
      }
    }
    this.folder.checkLinks();
    for (const loss of this.folder.takeLosses())
      this.workshop.context.report({ type: 'warning', message: `${steps.at(-1)!.unit} is incomplete. ${loss}.` });
  }

  private async runStep(step: Step): Promise<void> {
    const { action } = step;
    if (action.type === 'unpack') this.previous = await this.unpack(step, action);
    else if (action.type === 'copy') this.previous = await this.copy(step, action);
    else if (action.type === 'chmod') this.chmod(step, action);
    else if (action.type === 'link') this.link(step, action);
    else if (action.type === 'run') await this.runProgram(step, action);
    else if (action.type === 'mkdir') this.folder.makeDirectory(this.nameOf(step, action.target));
    else if (action.type === 'rmdir' || action.type === 'remove') {
      const target = this.folder.resolve(this.nameOf(step, action.target), 'keep');
      // Only a folder that is being built gets here; an uninstall's removals wait for the commit.
      const remove = action.type === 'remove' ? removeJournaled : removeIfEmpty;
      remove(target);
      makeFolder(this.folder.root);
      this.folder.forgetEntries();
    }
  }

  /** Relative to the folder. An artifact has such a name only if it was placed there, as a plug-in is. */
  private nameOf(step: Step, { base, path: name }: Location): string {
    if (base === 'folder') return name;
    const place = base === 'artifact' ? step.artifact?.place?.path : undefined;
    if (place) return name ? `${place}/${name}` : place;
    throw failure(step, 'its target is not in the SDK’s folder');
  }

  private isDownload({ artifact }: Step, { base, path: name }: Location): boolean {
    return base === 'artifact' && name === '' && !artifact?.place;
  }

  private async sourceOf(step: Step, location: Location): Promise<string> {
    const isWholeArtifact = location.base === 'artifact' && location.path === '';
    return isWholeArtifact
      ? this.allowance.grantFor(await this.workshop.fileOf(step.artifact!))
      : this.folder.resolve(this.nameOf(step, location));
  }

  private async unpack(step: Step, action: Of<'unpack'>): Promise<string[]> {
    const { folder, workshop } = this;
    const label = action.source.path ? `${action.source.path} of ${step.unit}` : `The artifact of ${step.unit}`;
    const into = this.nameOf(step, action.target);
    return unpack(await this.sourceOf(step, action.source), {
      label,
      folder,
      into,
      select: entrySelector(action),
      strip: action.strip,
      allowance: this.allowance,
      signal: workshop.signal,
    });
  }

  private async copy(step: Step, action: Of<'copy'>): Promise<string[]> {
    const source = await this.sourceOf(step, action.source);
    let target = this.nameOf(step, action.target);
    const copyFile = (from: string, name: string): string => {
      if (this.folder.resolve(name, 'keep') === from) return from;
      if (!action.overwrite && statIfPresent(this.folder.resolve(name, 'keep')))
        throw failure(step, `${name} exists, and overwrite is not set`);
      if (fs.lstatSync(from).isSymbolicLink()) return this.folder.copyLink(name, from);
      const file = this.folder.vacate(name);
      fs.copyFileSync(from, file, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
      return file;
    };
    const label = `The copy action of ${step.unit}`;
    const sourceStats = fs.statSync(source);
    if (!sourceStats.isDirectory()) {
      this.allowance.spendOnEntry(sourceStats.size, label);
      const fileName = action.source.base === 'artifact' ? step.artifact!.fileName : path.basename(source);
      if (statIfPresent(this.folder.resolve(target))?.isDirectory()) target = path.posix.join(target, fileName);
      return [copyFile(source, target)];
    }
    // Listed first, since the target may lie inside the source.
    const entries = [...walkTree(source)];
    for (const { stats } of entries) this.allowance.spendOnEntry(stats.size, label);
    this.folder.makeDirectory(target);
    return entries.flatMap(({ path: name, stats }) => {
      if (!stats.isDirectory()) return [copyFile(path.join(source, name), path.posix.join(target, name))];
      this.folder.makeDirectory(path.posix.join(target, name));
      return [];
    });
  }

  private chmod(step: Step, { target, permissions, recursive }: Of<'chmod'>): void {
    if (process.platform === 'win32') return;
    const change = parsePermissions(permissions)!;
    const names =
      target.base === 'previous'
        ? this.previous.map((file) => path.relative(this.folder.root, file))
        : [this.nameOf(step, target)];
    for (const file of names.map((name) => this.folder.resolve(name))) {
      const stats = statIfPresent(file);
      if (!stats) throw failure(step, `${target.path} does not exist`);
      for (const entry of [{ path: '', stats }, ...(recursive && stats.isDirectory() ? walkTree(file) : [])]) {
        const isDirectory = entry.stats.isDirectory();
        // The owner must still be able to read a file, and to fill and empty a folder.
        const mode = change(entry.stats.mode, isDirectory) | (isDirectory ? 0o700 : 0o400);
        if (!entry.stats.isSymbolicLink()) fs.chmodSync(path.join(file, entry.path), mode);
      }
    }
  }

  private link(step: Step, { target, pointsTo, force }: Of<'link'>): void {
    const name = this.nameOf(step, target);
    const file = this.folder.resolve(name, 'keep');
    if (statIfPresent(file) && !force) return;
    const destination =
      typeof pointsTo === 'string'
        ? pointsTo
        : path.relative(path.dirname(file), this.folder.resolve(this.nameOf(step, pointsTo), 'keep'));
    this.folder.link(name, destination || '.');
  }

  private async runProgram(step: Step, action: Of<'run'>): Promise<void> {
    const { context, scratch, signal } = this.workshop;
    const own = path.join(scratch, uniqueName());
    fs.mkdirSync(own);
    // The program gets a copy, so that it can harm neither the cache's bytes nor its modes.
    const artifact = path.join(own, usesArtifact(action) ? step.artifact!.fileName : '');
    if (usesArtifact(action))
      fs.copyFileSync(await this.workshop.fileOf(step.artifact!), artifact, fs.constants.COPYFILE_FICLONE);
    const file = this.isDownload(step, action.program)
      ? artifact
      : this.folder.resolve(this.nameOf(step, action.program));
    const label = `The ${this.role} of ${step.unit}`;
    const stats = statIfPresent(file);
    if (!stats?.isFile())
      throw new SdkError('ACTION_FAILED', `${label}, ${action.program.path}, is not there`, {
        hint: 'Tell the provider.',
      });
    if (!(stats.mode & 0o100) && process.platform !== 'win32') fs.chmodSync(file, stats.mode | 0o111);
    context.report({ type: 'step', message: `Running the ${this.role} of ${step.unit}` });
    const args = action.args.map((arg) => fillTemplate(arg, { folder: this.folder.root, artifact }));
    const run = {
      label,
      file,
      args,
      folder: this.folder.root,
      variables: context.variables,
      logFile: `${own}.log`,
      removes: this.role === 'uninstaller',
      report: context.report,
      signal,
    };
    await runVendorProgram(run).catch((error: unknown) => {
      if (!action.optional || !hasCode(error, 'ACTION_FAILED')) throw error;
      context.report({
        type: 'warning',
        message: [`${error.message}. Going on without it.`, ...error.details].join('\n'),
      });
    });
    this.folder.forgetEntries();
  }
}

function failure({ unit, action }: Step, reason: string): SdkError {
  return new SdkError('ACTION_FAILED', `The ${action.type} action of ${unit} failed: ${reason}`, {
    hint: 'Its instructions do not fit its files. Tell the provider.',
  });
}

/** `exclude` beats `include`, and `prefix` keeps only the names that start with it, and strips it. */
function entrySelector({ prefix, include, exclude = [] }: Of<'unpack'>): (name: string) => string | undefined {
  const fits = (name: string, pattern: string): boolean =>
    matchesWildcard(parseWildcard(pattern, ONE_OR_NO_CHARACTER), name);
  return (name) => {
    if (exclude.some((pattern) => fits(name, pattern)) || include?.every((pattern) => !fits(name, pattern)))
      return undefined;
    if (!prefix) return name;
    if (!fits(name, `${prefix}*`)) return undefined;
    let length = name.length;
    while (!fits(name.slice(0, length), prefix)) length--;
    return name.slice(length).replace(/^\/+/, '');
  };
}
