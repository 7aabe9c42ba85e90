/** Reads from a `.pdsc` what an installer needs. */
import { append, uniqueBy } from '../../collections.js';
import { SdkError } from '../../errors.js';
import type { VersionRange } from '../../model/range.js';
import type { Version } from '../../model/version.js';
import { shorten } from '../../text/wording.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../xml/element.js';
import { readXml } from '../../xml/read.js';
import { readDeprecation, type Deprecation } from './index-file.js';
import { packId } from './names.js';
import { readRequiredRange, readVersion } from './versions.js';

export interface DescribedRelease {
  version: Version;
  element: XmlElement;
}

export interface LicenseFile {
  /** Within the pack. */
  path: string;
  /** Of a copy. */
  url?: string;
}

/** All but `releases` is true of the top release only. */
export interface Description extends Deprecation {
  id: string;
  summary?: string;
  /** The folder of its archives. */
  url?: string;
  /** Of the first release listed, if that can be read. */
  version?: Version;
  releases: DescribedRelease[];
  requires: { id: string; range: VersionRange }[];
  /** Why `requires` is incomplete. */
  problem?: string;
  /** Those that must be accepted before anything is unpacked. */
  licenses: LicenseFile[];
  families: XmlElement[];
  boards: XmlElement[];
  /** Of a family, sub-family, device, variant or board. Empty unless `withProperties` was given. */
  propertiesOf(owner: XmlElement): XmlElement[];
}

interface Reading {
  warn?: (message: string) => void;
  withProperties?: boolean;
}

const NEEDED_SECTIONS = new Set(['releases', 'requirements', 'licenseSets', 'devices', 'boards']);
export const DEVICE_LEVELS = new Set(['family', 'subFamily', 'device', 'variant']);

export async function readDescription(
  bytes: Buffer,
  label: string,
  { warn, withProperties }: Reading = {},
): Promise<Description> {
  const properties = new Map<XmlElement, XmlElement[]>();
  // A large pack has more components and properties than one tree may hold.
  const consume = (element: XmlElement, ancestors: readonly XmlElement[]): boolean => {
    if (ancestors.length < 2) return false;
    const [section, owner] = [ancestors[1].name, ancestors.at(-1)!];
    if (!NEEDED_SECTIONS.has(section)) return ancestors.length <= 3;
    const isProperty = (DEVICE_LEVELS.has(owner.name) || owner.name === 'board') && !DEVICE_LEVELS.has(element.name);
    if (isProperty && withProperties) append(properties, owner, { ...element, children: [] });
    return isProperty;
  };
  const root = await readXml([bytes], { label, consume });
  const textOf = (name: string): string | undefined => child(root, name)?.text || undefined;
  const id = root.name === 'package' && packId(textOf('vendor'), textOf('name'));
  if (!id) {
    throw new SdkError('BAD_INPUT', `${label} does not describe a pack`, {
      hint: 'It needs a <package> with a <vendor> and a <name> of letters, digits, - and _. Tell the provider.',
    });
  }
  const listed = childrenNamed(child(root, 'releases'), 'release');
  const releases = listed.flatMap((element) => {
    const text = attribute(element, 'version');
    const version = readVersion(text);
    if (!version) warn?.(`Skipped a release in ${label}: "${shorten(text ?? '', 80)}" is not a version`);
    return version ? [{ version, element }] : [];
  });
  return {
    id,
    summary: textOf('description')?.replace(/\s+/g, ' '),
    url: textOf('url'),
    version: readVersion(attribute(listed[0], 'version')),
    releases: uniqueBy(releases, ({ version }) => version.key),
    ...readDeprecation(listed[0]),
    ...readRequirements(root),
    licenses: readLicenses(root),
    families: childrenNamed(child(root, 'devices'), 'family'),
    boards: childrenNamed(child(root, 'boards'), 'board'),
    propertiesOf: (owner) => properties.get(owner) ?? [],
  };
}

function readRequirements(root: XmlElement): Pick<Description, 'requires' | 'problem'> {
  const requires: Description['requires'] = [];
  let problem: string | undefined;
  const lists = childrenNamed(child(root, 'requirements'), 'packages');
  for (const required of lists.flatMap((list) => childrenNamed(list, 'package'))) {
    const [vendor, name, version] = ['vendor', 'name', 'version'].map((key) => attribute(required, key));
    const [id, range] = [packId(vendor, name), readRequiredRange(version)];
    if (id && range) requires.push({ id, range });
    else problem ??= `its requirement "${shorten([vendor, name, version].join(' '), 80)}" is malformed`;
  }
  return { requires, problem };
}

/** License sets replace `<license>`, and only gating ones ask for consent. */
function readLicenses(root: XmlElement): LicenseFile[] {
  const sets = childrenNamed(child(root, 'licenseSets'), 'licenseSet');
  const single = child(root, 'license')?.text;
  if (sets.length === 0) return single ? [{ path: single }] : [];
  return sets
    .filter((set) => /^(1|true)$/i.test(attribute(set, 'gating') ?? ''))
    .flatMap((set) => childrenNamed(set, 'license'))
    .map((license) => ({ path: attribute(license, 'name') ?? '', url: attribute(license, 'url') }));
}
