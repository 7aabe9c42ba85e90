/** Turns entries into units, and back. */
import { groupBy } from '../../collections.js';
import { hasCode } from '../../errors.js';
import { safeName } from '../../files/safe-name.js';
import type { ArtifactReference, Download } from '../../model/artifact.js';
import { UNIT_NAMESPACE, type Requirement } from '../../model/requirement.js';
import { CHANNELS, unitKey, type Unit } from '../../model/unit.js';
import { followFrom } from '../../net/urls.js';
import { writeElement, type XmlElement } from '../../xml/element.js';
import { parseXml } from '../../xml/read.js';
import type { Archive, Dependency, Entry } from './entry.js';
import { filterFor, hostName, toHost, withDisjointHosts, type Host } from './hosts.js';
import { LICENSES_FOLDER } from './licenses.js';
import { partsOf } from './revision.js';
import { GENERIC_DETAILS, systemImageOf, vendorOf } from './type-details.js';

/** Google's tools look no deeper for a package. */
export const MOST_LEVELS = 10;

/** By the first segment of the path. `bin` goes on `PATH`. */
const FAMILIES = new Map<string, { category: string; bin?: string }>([
  ['add-ons', { category: 'Add-ons' }],
  ['build-tools', { category: 'Build tools', bin: '.' }],
  ['cmdline-tools', { category: 'Tools', bin: 'bin' }],
  ['emulator', { category: 'Tools', bin: '.' }],
  ['extras', { category: 'Extras' }],
  ['ndk', { category: 'NDK' }],
  ['ndk-bundle', { category: 'NDK' }],
  ['platform-tools', { category: 'Tools', bin: '.' }],
  ['platforms', { category: 'Platforms' }],
  ['sources', { category: 'Sources' }],
  ['system-images', { category: 'System images' }],
]);

/** The schema lets `..` and empty segments through. */
export function isUsablePath(path: string): boolean {
  const segments = path.split(';');
  return (
    segments.length <= MOST_LEVELS &&
    segments[0].toLowerCase() !== LICENSES_FOLDER &&
    segments.every((segment) => safeName(segment) === segment)
  );
}

export const placeOf = (path: string): string => path.replaceAll(';', '/');

export const entryKey = ({ path, revision }: Entry): string => unitKey({ id: path, version: revision });

/** All that is the same for a package in an index and on disk. */
export function describedUnit(entry: Entry): Unit {
  const { path, revision, obsolete, details } = entry;
  const { category = 'Tools', bin } = FAMILIES.get(path.split(';')[0]) ?? {};
  const image = systemImageOf(details);
  return {
    id: path,
    version: revision,
    name: entry.name,
    description: entry.description,
    url: entry.url,
    vendor: vendorOf(details),
    category,
    sdk: true,
    listed: obsolete ? undefined : true,
    deprecated: obsolete ? 'is obsolete' : undefined,
    channel: entry.channel === 'stable' ? undefined : entry.channel,
    singleton: true,
    provides: [{ namespace: UNIT_NAMESPACE, name: path, version: revision }],
    requires: entry.dependencies.flatMap(toRequirements),
    licenses: entry.license ? [entry.license] : [],
    artifacts: [],
    install: [],
    configure: [],
    uninstall: [],
    place: placeOf(path),
    devices: image && [[...image.tags.map(({ name }) => name), image.abi, `API ${image.api}`].join(' ')],
    native: writeElement(details).replace(/>\n */g, '>'),
    shell: bin ? { bin: [bin], variables: {} } : undefined,
  };
}

function toRequirements({ path, minimum, soft }: Dependency): Requirement[] {
  const named = { namespace: UNIT_NAMESPACE, name: path };
  if (!soft) return [{ ...named, range: minimum ? { min: minimum } : {} }];
  return minimum ? [{ ...named, range: { max: minimum }, mode: 'conflict' }] : [];
}

/** An entry, and the address of the index that holds it. */
export type Offer = Entry & { indexUrl: string };

/**
 * Of the entries for one path and revision, the first in the most stable channel counts. The others on the same terms
 * serve the hosts that it lacks.
 */
export function toUnits(offers: Offer[]): Unit[] {
  const rank = ({ channel, problem }: Entry): number => (problem ? CHANNELS.length : CHANNELS.indexOf(channel));
  return [...groupBy(offers, entryKey).values()].map((repeats) => {
    const [first] = repeats.sort((a, b) => rank(a) - rank(b));
    const archives = repeats
      .filter((offer) => rank(offer) === rank(first) && offer.license?.digest === first.license?.digest)
      .flatMap(({ archives, indexUrl }) => archives.map((archive) => ({ ...archive, indexUrl })));
    return installableUnit(first, withDisjointHosts(archives));
  });
}

function installableUnit(entry: Entry, archives: (Archive & { indexUrl: string })[]): Unit {
  const unit = describedUnit(entry);
  if (archives.length === 0) return { ...unit, problem: entry.problem ?? 'it has no archive for any known platform' };
  const { numbers, preview } = partsOf(entry.revision.text)!;
  const revision = [0, 1, 2].map((index) => numbers[index] ?? 0).join('.') + (preview ? `-rc${preview}` : '');
  return {
    ...unit,
    problem: entry.problem,
    filter: filterFor(archives.map(({ host }) => host)),
    artifacts: archives.map((archive) => ({
      key: `${entry.path}/${revision}/${hostName(archive.host)}`,
      fileName: safeName(archive.url.split(/[?#]/)[0].split('/').at(-1) || 'archive.zip'),
      filter: filterFor([archive.host]),
      download: toDownload(archive, archive.indexUrl),
    })),
    install: [
      {
        type: 'unpack',
        source: { base: 'artifact', path: '' },
        target: { base: 'folder', path: '' },
        strip: 'only-entry',
      },
    ],
  };
}

function toDownload({ url, size, digest }: Archive, indexUrl: string): Download {
  const known = { size, digest, sha256: digest?.algorithm === 'sha256' ? digest.hex : undefined };
  try {
    return { urls: [followFrom(new URL('.', indexUrl).href, url)], ...known };
  } catch (error) {
    if (!hasCode(error, 'UNSAFE_PATH')) throw error;
    return { urls: [], refusedUrl: url, ...known };
  }
}

export function hostOf({ key }: ArtifactReference): Host {
  const [os, arch] = key.slice(key.lastIndexOf('/') + 1).split('-');
  return toHost(os, arch);
}

export function detailsOf({ id, native }: Unit): XmlElement {
  return native ? parseXml(native, `The record of ${id}`) : GENERIC_DETAILS;
}

/** Without its archives. */
export function toEntry(unit: Unit): Entry {
  return {
    path: unit.id,
    revision: unit.version,
    name: unit.name ?? unit.id,
    details: detailsOf(unit),
    license: unit.licenses.at(0),
    dependencies: unit.requires.flatMap((requirement) => {
      if (!('name' in requirement)) return [];
      const soft = requirement.mode === 'conflict';
      return { path: requirement.name, minimum: requirement.range[soft ? 'max' : 'min'], soft };
    }),
    channel: unit.channel ?? 'stable',
    obsolete: unit.deprecated !== undefined,
    archives: [],
  };
}
