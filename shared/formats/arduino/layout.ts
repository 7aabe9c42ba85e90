/** The data folder, as arduino-cli keeps it. */
import type { ArtifactReference } from '../../model/artifact.js';
import { compareUnits, type Unit } from '../../model/unit.js';
import { withoutSecrets } from '../../net/urls.js';
import type { RootLayout } from '../root-layout.js';
import { writeChecksum } from './archives.js';
import { readBoards } from './boards.js';
import { higherPlatforms, MANIFEST, scan } from './scan.js';
import {
  isPlatform,
  packagerOf,
  platformEntry,
  toJson,
  toolEntry,
  type ArchiveFields,
  type PackagerEntry,
} from './write-index.js';

export const arduinoLayout: RootLayout = {
  scan,
  preferredTo: higherPlatforms,
  manifests: (unit, needs): Record<string, string> => (isPlatform(unit) ? { [MANIFEST]: manifestOf(unit, needs) } : {}),
  devices: async (folder, unit, os, warn) => (isPlatform(unit) ? readBoards(folder, unit.id, os, warn) : []),
};

/** An index of the platform and its tools, by which it keeps its dependencies once its source is gone. */
function manifestOf(platform: Unit, tools: Unit[]): string {
  const packagers: PackagerEntry[] = [];
  packagerOf(platform, packagers).platforms.push(platformEntry(platform, describeArchive));
  for (const tool of tools.toSorted(compareUnits))
    packagerOf(tool, packagers).tools.push(toolEntry(tool, describeArchive));
  const packages = packagers.map(({ name, maintainer, websiteURL, email, platforms, tools }) => ({
    name,
    maintainer,
    websiteUrl: websiteURL,
    email,
    platforms: platforms.length > 0 ? platforms : null,
    tools,
  }));
  // Trusted would mean that Arduino's signature of the index was checked.
  return toJson({ version: 2, packages, IsTrusted: false });
}

function describeArchive({ fileName, download }: ArtifactReference): ArchiveFields {
  return {
    url: withoutSecrets(download?.urls[0] ?? ''),
    archiveFileName: fileName,
    checksum: download?.digest ? writeChecksum(download.digest) : '',
    size: String(download?.size ?? 0),
  };
}
