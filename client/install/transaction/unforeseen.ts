/** The vendors' code that only an unpacked archive shows: an extension's modules, and a package's scripts. */
import path from 'node:path';
import { unique } from '../../../shared/collections.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { readExtension } from '../../devices/extensions/manifest.js';
import type { VendorProgram } from '../../events.js';
import { isOptional, programsIn, type Recipe, type Step } from '../planning/recipe.js';

/** Leaves out the optional scripts that are not in `folder`. */
export function stepsThatExist(steps: Step[], folder: string): Step[] {
  return steps.filter(
    ({ action }) => action.type !== 'run' || !action.optional || statIfPresent(path.join(folder, action.program.path)),
  );
}

/** `location` is where the recipe's files are at present. */
export function unforeseenPrograms({ folder, install, uninstall }: Recipe, location: string): VendorProgram[] {
  const { providers = [], importers = [] } = readExtension(folder, location, false) ?? {};
  const modules = unique([...providers, ...importers].map(({ file }) => path.relative(location, file)));
  const scripts = (steps: Step[]): Step[] => stepsThatExist(steps.filter(isOptional), location);
  const extension = { unit: unitLabel(folder.owner), kind: 'extension', command: modules.join(', ') } as const;
  return [
    ...(modules.length > 0 ? [{ ...extension, runsNow: true, needsConsent: true }] : []),
    ...programsIn(scripts(install), { kind: 'installer', runsNow: true, needsConsent: true }),
    ...programsIn(scripts(uninstall), { kind: 'uninstaller', runsNow: false, needsConsent: true }),
  ];
}
