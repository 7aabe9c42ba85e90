/** What is installed, answered from the home alone. */
import { uniqueBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import type { Environment } from '../../shared/model/platform.js';
import { compareUnits, type UnitSummary } from '../../shared/model/unit.js';
import { nearNames, listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { memberKey, membersOf, USER_PROFILE, type Folder, type Member } from '../home/profile.js';
import { foldersNeedingRepair } from '../home/folders.js';
import type { ListedSdk, Listing } from './catalog-types.js';
import { installationsIn, visibleProfiles } from '../home/visible.js';
import { warnIfUnsynced } from '../projects/freshness.js';
import { refuseAbsent } from '../roots/absence.js';

export interface InstalledUnit {
  member: Member & Partial<UnitSummary>;
  folder: Folder;
  environment: Environment;
}

/** Those for the context's platform first, then by id and newest first. */
export function installedUnits(context: Context, profiles = [USER_PROFILE]): InstalledUnit[] {
  const all = installationsIn(context, profiles).flatMap((installation) =>
    membersOf(installation.folders)
      .sort((a, b) => compareUnits(a.member, b.member))
      .map((each) => ({ ...each, environment: installation.environment })),
  );
  return uniqueBy(all, ({ member }) => memberKey(member));
}

export function toRow(
  unit: UnitSummary,
  provider: string,
  state: ListedSdk['state'],
  installed: Member | undefined,
): ListedSdk {
  const { id, name = id, version, description = '', url = null, category = null } = unit;
  return {
    id,
    name,
    version: version.text,
    installedVersion: installed?.version.text ?? null,
    state,
    provider,
    description,
    url,
    category,
    deprecated: unit.deprecated ?? null,
  };
}

export function installedRows(context: Context, units: InstalledUnit[]): ListedSdk[] {
  const damaged = foldersNeedingRepair(context.home);
  return units.map(({ member, folder }) => ({
    ...toRow(member, member.providerName, 'installed', member),
    path: context.home.path(folder.path),
    ...(damaged.has(folder.path) && { needsRepair: true }),
  }));
}

export function listInstalled(context: Context, { all = false }: { all?: boolean } = {}): Listing {
  const units = installedUnits(context).filter(({ member, folder }) => all || member === folder.owner);
  return { sdks: installedRows(context, units), skipped: [], providers: [] };
}

export function notInstalled(
  id: string,
  installedIds: string[],
  absence = 'is not installed',
  advice = `\`sdkctl list --installed\` shows what is, and \`sdkctl install ${quoteForShell(id)}\` installs it.`,
): SdkError {
  const near = nearNames(id, installedIds);
  return new SdkError('NOT_FOUND', `${id} ${absence}`, {
    hint: near.length > 0 ? `Did you mean ${listSome(near, 3, 'or')}?` : advice,
  });
}

/** The real folder of `ID` or `ID@VERSION`. For a part it is that of an SDK that holds it. */
export function pathOf(context: Context, spec: string): { id: string; version: string; path: string } {
  warnIfUnsynced(context);
  const units = installedUnits(context, visibleProfiles(context));
  const found = units.find(({ member }) => member.id === spec || `${member.id}@${member.version.text}` === spec);
  if (!found)
    throw notInstalled(
      spec,
      units.map(({ member }) => member.id),
    );
  refuseAbsent(context.home, [found.folder]);
  if (foldersNeedingRepair(context.home).has(found.folder.path)) {
    context.report({
      type: 'warning',
      message: `${found.member.id} needs \`sdkctl verify --repair\`: its uninstaller was interrupted or failed.`,
    });
  }
  return { id: found.member.id, version: found.member.version.text, path: context.home.path(found.folder.path) };
}
