/** Builds the XML of single units and artifacts, as the real director needs them. */
import { exactly, type VersionRange } from '../../../model/range.js';
import type { Version } from '../../../model/version.js';
import { element, writeElement, type XmlElement } from '../../../xml/element.js';
import { IU_NAMESPACE, type ArtifactKey } from '../names.js';
import { writeRange, writeVersion } from '../versions/write.js';
import { list, propertyList } from '../write-index.js';

export interface UnitDescription {
  id: string;
  version: Version;
  singleton: boolean;
  properties: [name: string, value: string | undefined][];
  /** Besides its own id. */
  provides?: { namespace: string; name: string; version: string }[];
  requires?: { id: string; range: VersionRange; filter?: string }[];
  filter?: string;
  artifact?: ArtifactKey;
  touchpoint?: string;
  instructions?: Record<string, string>;
  license?: string;
}

export function requirementOn(
  { id, version }: Pick<UnitDescription, 'id' | 'version'>,
  filter?: string,
): NonNullable<UnitDescription['requires']>[number] {
  return { id, range: exactly(version), filter };
}

export function writeUnitRecord(unit: UnitDescription): string {
  const { id, provides = [], requires = [], artifact, touchpoint, license } = unit;
  const version = writeVersion(unit.version);
  const filterOf = (filter: string | undefined): XmlElement[] => (filter ? [element('filter', {}, filter)] : []);
  const instructions = Object.entries(unit.instructions ?? {}).flatMap(([key, body]) =>
    body ? [element('instruction', { key }, body)] : [],
  );
  const children = [
    unit.version.key !== '' && element('update', { id, range: writeRange({ max: unit.version }), severity: '0' }),
    propertyList(unit.properties),
    list(
      'provides',
      [{ namespace: IU_NAMESPACE, name: id, version }, ...provides].map((each) => element('provided', each)),
    ),
    requires.length > 0 &&
      list(
        'requires',
        requires.map((each) =>
          element(
            'required',
            { namespace: IU_NAMESPACE, name: each.id, range: writeRange(each.range) },
            filterOf(each.filter),
          ),
        ),
      ),
    ...filterOf(unit.filter),
    artifact && list('artifacts', [element('artifact', { ...artifact })]),
    element('touchpoint', touchpoint ? { id: touchpoint, version: '1.0.0' } : { id: 'null', version: '0.0.0' }),
    instructions.length > 0 && list('touchpointData', [list('instructions', instructions)]),
    license !== undefined && list('licenses', [element('license', {}, license.trim())]),
  ];
  return writeElement(
    element(
      'unit',
      { id, version, singleton: String(unit.singleton) },
      children.filter((each) => typeof each === 'object'),
    ),
    '    ',
  );
}

export function writeArtifactRecord(
  key: ArtifactKey,
  { size, sha256, sha512 }: { size: number; sha256: string; sha512: string },
): string {
  const properties = propertyList([
    ['artifact.size', String(size)],
    ['download.size', String(size)],
    ['download.checksum.sha-256', sha256],
    ['download.checksum.sha-512', sha512],
  ]);
  return writeElement(element('artifact', { ...key }, [properties]), '    ');
}
