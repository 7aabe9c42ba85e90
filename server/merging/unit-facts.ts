/** What merging needs to know of a unit. It is worked out once and stored, so that finding clashes parses little. */
import { messageOf } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import { artifactKeyOf, formatArtifactKey, propertiesOf, PROPERTY } from '../../shared/formats/p2/names.js';
import { integrityOf } from '../../shared/formats/p2/read-artifacts.js';
import { strictUnit } from '../../shared/formats/p2/rewriting/strict-record.js';
import { UNIT_NAMESPACE } from '../../shared/model/requirement.js';
import type { Unit } from '../../shared/model/unit.js';
import { child, childrenNamed, type XmlElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { isCategory } from '../access/part-levels.js';
import type { UnitRow } from '../storage/tables.js';
import type { ListedArtifact } from './listings.js';
import { installedPartOf } from './sameness.js';

type Facts = Pick<UnitRow, 'problem' | 'reserves' | 'artifact_keys' | 'digest'>;

export function mergingFacts(
  { units, records, format }: UnitIndex & { format: string },
  artifacts: ListedArtifact[],
): (unit: Unit, isPublic: boolean) => Facts {
  if (format !== 'p2') return ({ problem = null }) => ({ problem, reserves: 0, artifact_keys: '[]', digest: '' });
  const identities = new Map(artifacts.map((artifact) => [artifact.key, identityOf(artifact)]));
  const parts = idsOfParts(units);
  return (unit, isPublic) => {
    const record = records!.get(unit)!;
    const written = parseXml(record, 'A unit record');
    // From the record, since the model drops the artifacts of a unit without a touchpoint.
    const keys = childrenNamed(child(written, 'artifacts'), 'artifact').map((each) =>
      formatArtifactKey(artifactKeyOf(each)),
    );
    // A feature that only stands inside others is shipped by many sites, like a library.
    const isOffered = unit.sdk || (unit.listed && (unit.category || !parts.has(unit.id)));
    return {
      problem: unit.problem ?? objectionOfP2(written),
      reserves: isOffered || unit.properties?.[PROPERTY.root] ? 1 : 0,
      artifact_keys: JSON.stringify(keys),
      digest: sha256(
        JSON.stringify([isPublic, installedPartOf(written), keys.map((key) => identities.get(key))]),
      ).slice(0, 32),
    };
  };
}

function identityOf({ blob, record }: ListedArtifact): string | undefined {
  if (blob !== null) return blob;
  const { sha256: hex, digest } = integrityOf(propertiesOf(parseXml(record, 'An artifact record')));
  return hex ?? digest?.hex;
}

function idsOfParts(units: Unit[]): Set<string> {
  const required = units.flatMap((unit) => (isCategory(unit) ? [] : unit.requires));
  return new Set(required.flatMap((each) => ('name' in each && each.namespace === UNIT_NAMESPACE ? each.name : [])));
}

function objectionOfP2(written: XmlElement): string | null {
  try {
    strictUnit(written);
    return null;
  } catch (error) {
    if (error instanceof SyntaxError) return messageOf(error);
    throw error;
  }
}
