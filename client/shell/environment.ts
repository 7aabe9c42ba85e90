/** Gathers the folders for `PATH` and the variables that the installed SDKs ask for. */
import fs from 'node:fs';
import path from 'node:path';
import { staysInside } from '../../shared/archive/resolve-inside.js';
import { compareText, remember, unique, uniqueBy } from '../../shared/collections.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { fillTemplate, type Template } from '../../shared/model/action.js';
import { describePlatform, platformOf } from '../../shared/model/platform.js';
import { compareUnits, unitLabel } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { chosenRoots } from '../home/chosen-roots.js';
import { foldersOf, type Folder, type Installation } from '../home/profile.js';
import { installationsIn, visibleProfiles } from '../home/visible.js';
import { absentRoot, isRootAbsent } from '../roots/absence.js';
import type { SdkEnvironment } from './shell-types.js';
import { objectionToVariable } from './variable-names.js';

/** These could steer a terminal, and no variable can hold a NUL. */
const CONTROL_CHARACTER = /[^\P{Cc}\t\n\r]/u;

/** Of two SDKs that set one variable, the earlier wins. What is unsafe is left out with a warning. */
export function sdkEnvironment(context: Context): SdkEnvironment {
  const binFolders: string[] = [];
  const variables = new Map<string, string>();
  const setRoot = (format: string, root: string): void =>
    void remember(variables, formatNamed(format).root!.variable, () => context.home.path(root));
  const folders = activeFolders(context);
  for (const { placement } of folders) if (placement) setRoot(placement.format, placement.root);
  for (const [format, root] of chosenRoots(context.home)) {
    setRoot(format, root);
    if (variables.get(formatNamed(format).root!.variable) !== root || !isRootAbsent(context.home, root)) continue;
    const { message, hint } = absentRoot(context.home, root);
    context.report({ type: 'warning', message: `${message}. ${hint}` });
  }
  for (const { owner, shell, path: relative } of folders) {
    const folder = context.home.path(relative);
    const leaveOut = (what: string, reason: string): void =>
      context.report({ type: 'warning', message: `Left out the ${what} of ${unitLabel(owner)}: ${reason}.` });
    for (const bin of shell?.bin ?? []) {
      const objection = objectionToBin(folder, bin);
      if (objection) leaveOut(`bin folder ${JSON.stringify(bin)}`, objection);
      else binFolders.push(binFolder(folder, bin));
    }
    for (const [name, value] of Object.entries(shell?.variables ?? {})) {
      const objection = objectionToVariable(name) ?? objectionToValue(value);
      if (objection) leaveOut(`variable ${JSON.stringify(name)}`, objection);
      else if (!variables.has(name)) variables.set(name, fillTemplate(value, { folder, artifact: '' }));
    }
  }
  return { path: unique(binFolders), variables: Object.fromEntries(variables) };
}

/** One folder for each id: the project's before the user's, and in each what was asked for before what it needs. */
function activeFolders(context: Context): Folder[] {
  const platform = describePlatform(platformOf(context.environment));
  const fits = ({ environment }: Installation): boolean => describePlatform(platformOf(environment)) === platform;
  const idOf = ({ owner }: Folder): string => owner.id;
  const newestIn = (profile: string): Folder[] => {
    const folders = foldersOf(installationsIn(context, [profile]).filter(fits));
    folders.sort((a, b) => compareText(rankOf(b), rankOf(a)) || compareUnits(a.owner, b.owner));
    return uniqueBy(folders, idOf).sort((a, b) => Number(b.isRoot) - Number(a.isRoot));
  };
  return uniqueBy(visibleProfiles(context).flatMap(newestIn), idOf);
}

/** Some ecosystems put the version into the folder's name, as in `build-tools/35.0.0`. Higher ones come first. */
function rankOf({ placement }: Folder): string {
  return placement ? placement.place.replace(/\d+/g, (digits) => digits.padStart(10, '0')) : '\uffff';
}

function binFolder(folder: string, bin: string): string {
  return path.resolve(folder, bin.replaceAll('\\', '/'));
}

function objectionToBin(folder: string, bin: string): string | undefined {
  if (CONTROL_CHARACTER.test(bin)) return 'its name holds control characters';
  const target = binFolder(folder, bin);
  const isLinkedOut =
    fs.existsSync(target) && !staysInside(path.relative(fs.realpathSync(folder), fs.realpathSync(target)));
  if (!staysInside(bin) || isLinkedOut) return 'it lies outside the SDK';
  return target.includes(path.delimiter) ? `PATH cannot hold the "${path.delimiter}" in ${target}` : undefined;
}

function objectionToValue(value: Template): string | undefined {
  if (value.some((piece) => typeof piece !== 'string' && piece.base !== 'folder'))
    return 'it names a download, which is not kept in the SDK';
  const hasControls = value.some((piece) => typeof piece === 'string' && CONTROL_CHARACTER.test(piece));
  return hasControls ? 'its value holds control characters' : undefined;
}
