/** The changes of a project: each settles the lockfile first, then brings the project's profile in line with it. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { statIfPresent } from '../../shared/files/files.js';
import { notInstalled } from '../catalog/installed.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair } from '../home/folders.js';
import { foldersOf, projectProfile, Records, type Folder } from '../home/profile.js';
import { carryOut } from '../install/carry-out.js';
import type { ChangeOptions, ChangeResult } from '../install/change-types.js';
import { Consent } from '../install/consent.js';
import { examine, withUndeclaredLicenses } from '../install/examine.js';
import { exclusively } from '../install/transaction/recover.js';
import { isReplaced, lacksManifest } from '../ownership/occupants.js';
import { LOCK_FILE, PROJECT_FILE } from './find.js';
import { platformName } from './fit.js';
import { markSynced } from './freshness.js';
import { projectFolder } from './project-file.js';
import type { LockOptions, LockResult, SyncOptions, UseOptions } from './project-types.js';
import { Project } from './project.js';

/** `settleLock` returns notes for the user. The files are written only once the install has succeeded. */
async function changeProject(
  outer: Context,
  folder: string,
  verb: string,
  options: ChangeOptions,
  settleLock: (project: Project) => Promise<string[]>,
): Promise<ChangeResult> {
  let project: Project;
  let standIns: Promise<Context['standIns']> | undefined;
  const context: Context = {
    ...outer,
    project: folder,
    async standIns(sha256) {
      standIns ??= import('./stand-ins.js').then((each) => each.standInsFor(outer, project.file, project.lockedUnits));
      return (await standIns)!(sha256);
    },
  };
  const result = await carryOut(context, {
    profile: projectProfile(folder),
    verb,
    options,
    async aim(before, records) {
      project = new Project(context, folder, records);
      const notes = await settleLock(project);
      const damaged = foldersNeedingRepair(context.home);
      for (const each of foldersOf(before.installations))
        if (lacksManifest(context.home, each) || (await isReplaced(context.home, each))) damaged.add(each.path);
      const rebuild = (each: Folder): boolean => damaged.has(each.path) || !statIfPresent(context.home.path(each.path));
      const { here, terms, ownAddresses } = project;
      return { installations: [here], notes, rebuild, isPinned: true, terms, ownAddresses };
    },
    async examine(consent, plan) {
      if (await learnChecksums(context, project, consent)) return true;
      // A lockfile may have been stripped of a license that lies inside the archive.
      const arriving = plan.build.map(({ folder }) => plan.records.get(folder.owner.record));
      await consent.obtainForExamining(await withUndeclaredLicenses(context, arriving), project.terms);
      return false;
    },
    conclude() {
      project.save();
      if (!project.editedMeanwhile()) markSynced(context, folder);
    },
  });
  return { ...result, lockChanges: project!.lockChanges };
}

/** Returns whether there were any to learn. */
async function learnChecksums(context: Context, project: Project, consent: Consent): Promise<boolean> {
  await consent.obtainForExamining(
    [...project.unitsAwaitingChecksums, ...project.unitsWithChangedLicenses],
    project.terms,
  );
  return examine(context, project.solved);
}

export function syncProject(context: Context, options: SyncOptions): Promise<ChangeResult> {
  return changeProject(context, projectFolder(context), 'sync', options, async (project) => {
    if (options.locked) await project.refuseMisfit();
    return (await project.misfits()).length > 0 ? project.relock() : [];
  });
}

/** Without a project, this starts one in the working folder. */
export function use(context: Context, specs: string[], options: UseOptions = {}): Promise<ChangeResult> {
  const folder = options.remove ? projectFolder(context) : (context.project ?? fs.realpathSync(context.cwd));
  return changeProject(context, folder, 'use', options, async (project) => {
    const edits = await import('./edits.js');
    return options.remove ? edits.removeSdks(project, specs) : edits.addSdks(project, specs, options.provider);
  });
}

/** Moves the lock within the ranges. */
export function updateProjectSdks(context: Context, ids: string[], options: ChangeOptions): Promise<ChangeResult> {
  return changeProject(context, projectFolder(context), 'update', options, (project) => {
    if (options.provider !== undefined) {
      throw new SdkError('BAD_USAGE', `In a project, ${PROJECT_FILE} says where an SDK comes from`, {
        hint: 'Run `sdkctl use ID --provider NAME`, or add --global for your own profile.',
      });
    }
    const known = [...project.file.sdks, ...project.lockedUnits.map(({ unit }) => unit)].map(({ id }) => id);
    const unknown = ids.find((id) => !known.includes(id));
    if (unknown === undefined) return project.relock({ moving: ids });
    const advice = 'update takes ids. `sdkctl use ID@RANGE` changes a range, and --global updates your own profile.';
    throw notInstalled(unknown, known, 'is not in this project', advice);
  });
}

/** Installs nothing. It downloads only what has no published SHA-256. */
export function lock(context: Context, options: LockOptions = {}): Promise<LockResult> {
  const { dryRun = false, refresh = [] } = options;
  const folder = projectFolder(context);
  return exclusively(context, 'sdkctl lock', async () => {
    const project = new Project(context, folder, new Records(context.home));
    const consent = new Consent(context, options);
    let notes: string[] = [];
    const mustChange = refresh.length > 0 || (await project.misfits()).length > 0;
    const relock = async (): Promise<void> => {
      if (refresh.length > 0) await project.refresh(refresh);
      if (mustChange) notes = await project.relock({ anew: refresh.length > 0 });
    };
    await relock();
    // What is kept is checked before anything is downloaded on its word.
    const { auditLock } = await import('./lockfile/audit.js');
    const doubts = await auditLock(context, project.file, project.keptEntries);
    while (mustChange && !dryRun && (await learnChecksums(context, project, consent))) await relock();
    notes.push(...doubts);
    consent.recordExamined();
    return {
      lockfile: path.join(folder, LOCK_FILE),
      changed: !dryRun && project.save(),
      platforms: project.lock.map(({ environment }) => platformName(environment)),
      changes: project.lockChanges,
      units: project.lockedUnits.map(({ unit }) => ({ id: unit.id, version: unit.version.text })),
      notes,
    };
  });
}
