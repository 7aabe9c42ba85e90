/** `install`, `update` and `remove` for the user's profile. */
import { SdkError } from '../../shared/errors.js';
import { statIfPresent } from '../../shared/files/files.js';
import { unitLabel } from '../../shared/model/unit.js';
import { withCatalog, type Catalog } from '../catalog/catalog.js';
import { notInstalled } from '../catalog/installed.js';
import { parseSpec } from '../catalog/specs.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair } from '../home/folders.js';
import {
  foldersOf,
  isSameEnvironment,
  membersOf,
  USER_PROFILE,
  withDependencies,
  type Folder,
  type Installation,
  type Member,
  type Revision,
} from '../home/profile.js';
import { NO_PROVIDER, type Candidate } from '../resolve/problem.js';
import { refuseAbsent } from '../roots/absence.js';
import { carryOut } from './carry-out.js';
import type { ChangeOptions, ChangeResult } from './change-types.js';
import { Installed, pin } from './planning/pin.js';
import { Requests } from './planning/requests.js';

export function install(context: Context, specs: string[], options: ChangeOptions = {}): Promise<ChangeResult> {
  const { environment, home } = context;
  const ids = specs.map((spec) => parseSpec(spec).id);
  return carryOut(context, {
    profile: USER_PROFILE,
    verb: 'install',
    options,
    aim: (before, records) =>
      withCatalog(context, async (catalog) => {
        const existing = before.installations.find((each) => isSameEnvironment(each.environment, environment));
        const named = ids.map((id) => catalog.spellingOf(id));
        refuseAbsent(home, foldersNamed(before, named));
        const installed = new Installed(existing ?? { environment, folders: [] }, records, { named });
        const resolution = await new Requests(context, installed, catalog).install(specs, options.provider);
        const changed = await pin(resolution, installed, catalog);
        // Asking again for an SDK that is known to be broken, or whose folder is gone, should give a working one.
        const damaged = foldersNeedingRepair(home);
        // In a root, other tools remove packages on purpose, so only those that this command needs are built again.
        const needed = withDependencies(
          changed.folders.filter(({ owner }) => named.includes(owner.id)),
          changed.folders,
        );
        const isWanted = ({ placement, owner }: Folder): boolean =>
          !placement || needed.some((each) => each.owner.record === owner.record);
        return {
          installations: existing
            ? before.installations.map((each) => (each === existing ? changed : each))
            : [...before.installations, changed],
          notes: resolution.notes,
          rebuild: (folder) =>
            existing?.folders.some(({ path }) => path === folder.path) === true &&
            isWanted(folder) &&
            (!statIfPresent(home.path(folder.path)) || (damaged.has(folder.path) && named.includes(folder.owner.id))),
        };
      }),
  });
}

/** Inside a project, this moves its lock instead. Each installation is updated for the platform that it is for. */
export async function update(context: Context, ids: string[], options: ChangeOptions = {}): Promise<ChangeResult> {
  if (context.project !== undefined)
    return (await import('../projects/change.js')).updateProjectSdks(context, ids, options);
  return carryOut(context, {
    profile: USER_PROFILE,
    verb: 'update',
    options,
    async aim(before, records) {
      const withVersion = ids.find((id) => parseSpec(id).constraint);
      if (withVersion) {
        throw new SdkError('BAD_USAGE', 'update takes ids without versions', {
          hint: `For a certain version, run \`sdkctl install ${withVersion}\`.`,
        });
      }
      checkInstalled(before, ids);
      refuseAbsent(context.home, foldersNamed(before, ids));
      if (before.installations.length === 0) return { installations: [], notes: [] };
      return withCatalog(context, async (catalog) => {
        const wanted = { installations: [] as Installation[], notes: [] as string[] };
        for (const installation of before.installations) {
          const installed = new Installed(installation, records, { named: ids });
          const resolution = await new Requests(context, installed, catalog).update(ids, options.provider);
          wanted.installations.push(await pin(resolution, installed, catalog));
          wanted.notes.push(...resolution.notes);
        }
        return wanted;
      });
    },
  });
}

/** Takes `ID` or `ID@VERSION`, and needs no source unless a patch goes. */
export function remove(context: Context, ids: string[], options: ChangeOptions = {}): Promise<ChangeResult> {
  return carryOut(context, {
    profile: USER_PROFILE,
    verb: 'remove',
    options,
    async aim(before, records) {
      const advice = 'remove changes your own profile. `sdkctl use --remove ID` takes an SDK out of this project.';
      checkInstalled(before, ids, context.project && advice);
      const notes: string[] = [];
      const installations = before.installations.map(async (installation) => {
        const installed = new Installed(installation, records);
        const leaving = ids.flatMap((id) => meantBy(id, installed.candidates, notes));
        const without = (catalog?: Catalog): Promise<Installation> =>
          pin(new Requests(context, installed, catalog).remove(leaving), installed, catalog);
        if (leaving.length === 0) return installation;
        return leaving.some(({ unit }) => unit.patch) ? withCatalog(context, without) : without();
      });
      return { installations: await Promise.all(installations), notes };
    },
  });
}

/** An id alone means sdkctl's own versions where there are any, and not those that another tool put beside them. */
function meantBy(text: string, installed: Candidate[], notes: string[]): Candidate[] {
  const fitting = installed.filter(({ unit }) => isMeant(text, unit));
  const own = fitting.filter(({ provider }) => provider !== NO_PROVIDER);
  if (own.length === 0) return fitting;
  for (const { unit } of fitting.filter((each) => !own.includes(each)))
    notes.push(`Another tool installed ${unitLabel(unit)}, so it stays. Run this again to remove it too.`);
  return own;
}

function foldersNamed({ installations }: Revision, ids: string[]): Folder[] {
  return foldersOf(installations).filter(({ owner }) => ids.includes(owner.id));
}

function isMeant(text: string, { id, version }: Pick<Member, 'id' | 'version'>): boolean {
  return text === id || text === `${id}@${version.text}`;
}

function checkInstalled({ installations }: Revision, ids: string[], advice?: string): void {
  const members = membersOf(foldersOf(installations)).map(({ member }) => member);
  const unknown = ids.find((id) => !members.some((member) => isMeant(id, member)));
  if (unknown !== undefined)
    throw notInstalled(
      unknown,
      members.map(({ id }) => id),
      undefined,
      advice,
    );
}
