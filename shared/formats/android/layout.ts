/** The SDK folder, as Gradle and Android Studio expect it. */
import type { RootLayout } from '../root-layout.js';
import { devicesIn } from './devices.js';
import { hasAccepted, ownLicenseFiles, recordAcceptance } from './licenses.js';
import { PACKAGE_FILE, scan } from './scan.js';
import { toEntry } from './units.js';
import { writePackageXml } from './writing/documents.js';

export const layout: RootLayout = {
  scan,
  manifests: (unit) => ({ [PACKAGE_FILE]: writePackageXml(toEntry(unit)) }),
  hasAccepted,
  async record(root, arrived) {
    for (const license of arrived.flatMap(({ unit }) => unit.licenses)) recordAcceptance(root, license);
  },
  ownRecords: (root, units) =>
    ownLicenseFiles(
      root,
      units.flatMap(({ licenses }) => licenses),
    ),
  devices: (folder, unit, _os, warn) => devicesIn(folder, unit, warn),
};
