/** What `mirror` copies for a lockfile. */
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { unitLabel } from '../../shared/model/unit.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import { Records, type UnitRecord } from '../home/profile.js';
import type { Source } from '../home/sources.js';
import { LOCK_FILE } from './find.js';
import { platformName } from './fit.js';
import { projectFolder } from './project-file.js';
import { Project } from './project.js';
import { sourcesFor } from './known-sources.js';

export interface LockedSelection {
  sources: Source[];
  platforms: string[];
  /** Throws if a provider no longer describes one of them. */
  records(catalog: Catalog): Promise<UnitRecord[]>;
}

/** Without a path, the lockfile of the project here. */
export async function selectLocked(context: Context, lockfile: string | undefined): Promise<LockedSelection> {
  const folder = lockfile === undefined ? projectFolder(context) : path.dirname(path.resolve(context.cwd, lockfile));
  const project = new Project(context, folder, new Records(context.home));
  // A lockfile may have been carried off by itself, and to a machine of another platform.
  if (!project.found || project.bytes.length > 0) await project.refuseMisfit(project.lock.at(0)?.environment);
  const { lockedUnits } = project;
  // A part's file may lie with a provider of which no unit is locked.
  const sources = [...lockedUnits.flatMap(({ source }) => source ?? []), ...project.file.sources];
  return {
    sources: sourcesFor({ ...context, repositories: undefined }, { ...project.file, sources }),
    platforms: project.lock.map(({ environment }) => platformName(environment)),
    async records(catalog) {
      await catalog.expand(
        lockedUnits.map(({ unit }) => unit.id),
        { deep: false, strict: true },
      );
      for (const { unit, provider } of lockedUnits) {
        const offered = catalog.providerNamed(provider).units.withId(unit.id);
        if (offered.some((each) => each.unit.version.key === unit.version.key)) continue;
        throw new SdkError('NOT_FOUND', `${unitLabel(unit)} is in ${LOCK_FILE}, and its provider no longer lists it`, {
          hint: 'Move on with `sdkctl update`, or copy the home’s cache, which serves `sync --offline` as well.',
        });
      }
      return lockedUnits;
    },
  };
}
