/** The pack root, as cpackget lays it out. */
import path from 'node:path';
import { uniqueBy } from '../../collections.js';
import { messageOf } from '../../errors.js';
import { listIfPresent } from '../../files/files.js';
import { unitLabel, type Unit } from '../../model/unit.js';
import type { RootLayout } from '../root-layout.js';
import { readDescription } from './description.js';
import { deviceNames, devicesOf } from './devices.js';
import { readDocument } from './documents.js';
import { descriptionIn, installedReleases, type InstalledRelease } from './installed.js';
import { descriptionFile, isPackName } from './names.js';
import { ownRecords, record } from './record.js';
import { packUnit, requirementsOf } from './units.js';

export const packRoot: RootLayout = {
  async scan(root, warn) {
    const attempt = async <Item>(place: string, read: () => Item[] | Promise<Item[]>): Promise<Item[]> => {
      try {
        return await read();
      } catch (error) {
        warn(`Skipped ${path.join(root, place)}: ${messageOf(error)}`);
        return [];
      }
    };
    const namesIn = (place: string): string[] => listIfPresent(path.join(root, place)).filter(isPackName).sort();
    const units: Unit[] = [];
    for (const vendor of namesIn('')) {
      for (const name of await attempt(vendor, () => namesIn(vendor))) {
        for (const release of await attempt(`${vendor}/${name}`, () => installedReleases(root, `${vendor}.${name}`)))
          units.push(...(await attempt(release.place, async () => [await readInstalled(release)])));
      }
    }
    return uniqueBy(units, ({ id, version }) => `${id.toLowerCase()}\n${version.key}`);
  },

  record,
  ownRecords,

  // A solution that names a pack without a version gets the highest.
  preferredTo: (root, { id, version }) =>
    installedReleases(root, id).flatMap((other) =>
      other.file && other.version.key > version.key ? [other.place] : [],
    ),

  async devices(folder, unit, _os, warn) {
    try {
      const file = descriptionIn(folder, unit.id) ?? lacksDescription(unit.id);
      return devicesOf(await readDescription(readDocument(file), file, { withProperties: true }));
    } catch (error) {
      warn(`The devices of ${unitLabel(unit)} cannot be read: ${messageOf(error)}`);
      return [];
    }
  },
};

async function readInstalled(release: InstalledRelease): Promise<Unit> {
  const file = release.file ?? lacksDescription(release.id);
  const description = await readDescription(readDocument(file), file);
  return {
    ...packUnit(release, description),
    place: release.place,
    description: description.summary,
    requires: requirementsOf(description),
    devices: deviceNames(description),
  };
}

function lacksDescription(id: string): never {
  throw new Error(`its folder has no ${descriptionFile(id)}`);
}
