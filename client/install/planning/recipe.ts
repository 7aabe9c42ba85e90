/** All that it takes to build a folder or take it away, derived from the records of its members. */
import { staysInside, unsafePath } from '../../../shared/archive/resolve-inside.js';
import { compareText } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { sha256 } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import { fillTemplate, locationsOf, usesArtifact, type Action } from '../../../shared/model/action.js';
import type { ArtifactReference, Download } from '../../../shared/model/artifact.js';
import { platformOf, type Environment } from '../../../shared/model/platform.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { Folder, Member, Records, UnitRecord } from '../../home/profile.js';
import { parsePermissions } from '../building/permissions.js';
import type { VendorProgram } from '../../events.js';

export interface Artifact extends ArtifactReference, Download {
  /** Names it for people. */
  label: string;
}

export interface Step {
  /** The unit whose action this is, as `id version`. */
  unit: string;
  action: Action;
  /** What the action's `artifact` stands for. */
  artifact?: Artifact;
}

export interface Recipe {
  folder: Folder;
  artifacts: Artifact[];
  install: Step[];
  uninstall: Step[];
}

export const isProgram = ({ action }: Step): boolean => action.type === 'run';

export const isOptional = ({ action }: Step): boolean => action.type === 'run' && action.optional === true;

export function programsIn(steps: Step[], role: Omit<VendorProgram, 'unit' | 'command'>): VendorProgram[] {
  return steps.flatMap(({ unit, action, artifact }) => {
    if (action.type !== 'run') return [];
    const values = { folder: '<folder>', artifact: artifact?.fileName ?? '' };
    return [
      {
        unit,
        ...role,
        command: [action.program.path || values.artifact, ...action.args.map((arg) => fillTemplate(arg, values))].join(
          ' ',
        ),
      },
    ];
  });
}

export function recipeFor(folder: Folder, records: Records): Recipe {
  const members = [folder.owner, ...folder.parts]
    .sort((a, b) => compareText(a.id, b.id))
    .map((member) => stepsOf(member, records));
  // As in p2, units go by id; but a vendor's program should find all plain files in place.
  const ordered = members.toSorted((a, b) => Number(a.install.some(isProgram)) - Number(b.install.some(isProgram)));
  return {
    folder,
    artifacts: ordered.flatMap((each) => each.artifacts),
    install: [
      ...ordered.flatMap((each) => each.place),
      ...ordered.flatMap((each) => each.install),
      ...ordered.flatMap((each) => each.configure),
    ],
    uninstall: ordered.toReversed().flatMap((each) => each.uninstall),
  };
}

export function artifactsOf({ unit, downloads }: UnitRecord): Artifact[] {
  return unit.artifacts.map((reference, index) => ({
    ...reference,
    ...downloads[index],
    label: index > 0 ? `${unitLabel(unit)} (${reference.fileName})` : unitLabel(unit),
  }));
}

function stepsOf(
  member: Member,
  records: Records,
): Record<'place' | 'install' | 'configure' | 'uninstall', Step[]> & { artifacts: Artifact[] } {
  const { unit } = records.get(member.record);
  const label = unitLabel(unit);
  const artifacts = artifactsOf(records.get(member.record));
  const actors = unit.hosts ? [] : [unit, ...(member.fragment ? [records.get(member.fragment).unit] : [])];
  const steps = (phase: 'install' | 'configure' | 'uninstall'): Step[] =>
    actors.flatMap((actor) => actor[phase]).map((action) => ({ unit: label, action, artifact: artifacts.at(0) }));
  const place = artifacts.flatMap(({ place: where, ...artifact }): Step[] => {
    if (!where) return [];
    const [source, target] = [{ base: 'artifact', path: '' } as const, { base: 'folder', path: where.path } as const];
    return [
      {
        unit: label,
        artifact,
        action: where.unpack ? { type: 'unpack', source, target } : { type: 'copy', source, target, overwrite: true },
      },
    ];
  });
  return { artifacts, place, install: steps('install'), configure: steps('configure'), uninstall: steps('uninstall') };
}

/** The same artifacts, parts and platform give the same path, so a finished folder never has to change. */
export function pathFor(recipe: Recipe, environment: Environment): string {
  const { id, version } = recipe.folder.owner;
  if (!staysInside(id) || id.split(/[\\/]/).includes('..')) throw unsafePath(`The id ${id}`);
  return `sdks/${safeName(id)}/${safeName(version.text)}-${fingerprintOf(recipe, environment)}`;
}

export function fingerprintOf({ folder, install, uninstall }: Recipe, environment: Environment): string {
  const essence = ({ action, artifact }: Step): unknown => [
    action,
    artifact && (artifact.sha256 ?? artifact.digest?.hex ?? artifact.urls[0]),
  ];
  const steps = [install, uninstall].map((phase) =>
    phase.filter(({ action }) => action.type !== 'skipped').map(essence),
  );
  const essentials = [platformOf(environment), folder.parts.map(unitLabel), steps, folder.extension];
  // Profiles share a folder and its consent by this name, so it is too long for a lockfile to forge.
  return sha256(JSON.stringify(essentials)).slice(0, 16);
}

/** Finds before any download what the metadata shows cannot work. */
export function checkRecipe({ install, uninstall }: Recipe): void {
  for (const { unit, action, artifact } of [...install, ...uninstall]) {
    const refuse = (reason: string): never => {
      throw new SdkError('UNKNOWN_ACTION', `${unit} cannot be installed: ${reason}`, {
        hint: 'Nothing was downloaded or changed. sdkctl runs p2’s native file actions, execute and unzipandexecute; tell the provider.',
      });
    };
    if (action.type === 'unknown') refuse(action.reason);
    if (action.type === 'chmod' && !parsePermissions(action.permissions))
      refuse(`"${action.permissions}" are not permissions`);
    if (usesArtifact(action) && !artifact) refuse('an action uses its artifact, and it has none');
    for (const { base, path } of locationsOf(action)) {
      if (base === 'outside' || !staysInside(path)) throw unsafePath(`The path ${path} in an action of ${unit}`);
    }
    if (
      action.type === 'link' &&
      typeof action.pointsTo === 'string' &&
      !(/^[^\\/]/.test(action.pointsTo) && staysInside(`${action.target.path}/../${action.pointsTo}`))
    ) {
      if (action.target.base === 'folder') throw unsafePath(`The link to ${action.pointsTo} in an action of ${unit}`);
    }
  }
}
