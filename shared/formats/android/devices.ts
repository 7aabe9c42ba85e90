/** A system image is a device, and any package may bring hardware profiles. */
import fs from 'node:fs';
import path from 'node:path';
import { groupBy, uniqueBy } from '../../collections.js';
import { messageOf } from '../../errors.js';
import { statIfPresent } from '../../files/files.js';
import type { Unit } from '../../model/unit.js';
import { encodingGuessNote } from '../../text/decode.js';
import { presentPairs } from '../../text/loose-values.js';
import { withLocalNames } from '../../xml/local-names.js';
import { readXml } from '../../xml/read.js';
import type { PackageDevice } from '../root-layout.js';
import { readHardwareProfiles } from './hardware-profiles.js';
import { systemImageOf } from './type-details.js';
import { detailsOf } from './units.js';

export async function devicesIn(folder: string, unit: Unit, warn: (text: string) => void): Promise<PackageDevice[]> {
  const profiles = await profilesIn(path.join(folder, 'devices.xml'), warn);
  const image = systemImageOf(detailsOf(unit));
  if (!image) return profiles;
  const properties = presentPairs([
    ['abi', image.abi],
    ['tag', image.tags.map(({ id }) => id).join(',')],
    ['vendor', unit.vendor],
    ['image.sysdir.1', `${unit.place}/`],
  ]);
  const name = `${unit.name ?? unit.id}, API ${image.api}`;
  return [{ id: 'image', name, apis: [`android-${image.api}`], properties }, ...profiles];
}

async function profilesIn(file: string, warn: (text: string) => void): Promise<PackageDevice[]> {
  if (!statIfPresent(file)?.isFile()) return [];
  try {
    const onEncodingGuess = (): void => warn(encodingGuessNote(file));
    const root = await readXml(fs.createReadStream(file), { label: file, onEncodingGuess });
    return withDistinctIds(readHardwareProfiles(withLocalNames(root)));
  } catch (error) {
    warn(`Skipped the devices in ${file}: ${messageOf(error)}`);
    return [];
  }
}

/** Android knows a profile by its id and manufacturer together. */
function withDistinctIds(profiles: PackageDevice[]): PackageDevice[] {
  return [...groupBy(profiles, ({ id }) => id).values()].flatMap((namesakes) => {
    const distinct = uniqueBy(namesakes, ({ properties }) => properties?.manufacturer);
    if (distinct.length === 1) return distinct;
    return distinct.map((each) => ({ ...each, id: [each.id, each.properties?.manufacturer].join(' ').trim() }));
  });
}
