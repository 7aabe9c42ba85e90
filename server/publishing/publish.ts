import { SdkError } from '../../shared/errors.js';
import { readUnitRecords } from '../../shared/formats/p2/metadata/read-units.js';
import { unitKey, unitLabel, type Unit } from '../../shared/model/unit.js';
import { listSome } from '../../shared/text/wording.js';
import { writeElement } from '../../shared/xml/element.js';
import { isWider } from '../access/audiences.js';
import { audit } from '../access/audit.js';
import { findAccess, requireRole } from '../access/rights.js';
import { permittedUnits, visibleArtifacts } from '../access/visibility.js';
import type { ArtifactContent, Content } from '../hub/content.js';
import { deriveContent, storedRows } from '../hub/derive-content.js';
import { providerNamed } from '../hub/providers.js';
import { replaceContent } from '../hub/replace-content.js';
import type { Store } from '../storage/store.js';
import { unitKeyOfRow, type Database, type UnitRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { isSameArtifact, verifyArtifacts } from './offered-artifacts.js';
import { parseRecord } from './records.js';
import type { Publication } from './requests.js';
import { checkStillHeld, checkUploadsAreStored, type Publisher } from './uploads.js';

export interface Published {
  added: { id: string; version: string }[];
  unchanged: number;
}

interface OfferedUnit {
  key: string;
  unit: Unit;
  record: string;
}

/** Adds all of a publication or none of it. */
export async function publish(store: Store, publisher: Publisher, publication: Publication): Promise<Published> {
  const units = readOfferedUnits(publication.units);
  await checkUploadsAreStored(
    store,
    publisher,
    publication.artifacts.flatMap(({ sha256 }) => sha256 ?? []),
  );
  const artifacts = await verifyArtifacts(store, publisher, publication.artifacts);
  return write(store.db, async (transaction) => {
    const repository = await providerNamed(transaction, publisher.repository.name, 'hosted');
    const user = requireRole((await findAccess(transaction, publisher.user, repository.name))!, 'publish');
    const before = await storedRows(transaction, repository.id);
    const addedUnits = newUnits(before.units, units);
    const addedArtifacts = newArtifacts(before.artifacts, artifacts);
    const known = await keysSeenBy(transaction, { user, repository });
    for (const { key } of [...units, ...artifacts]) known.add(key);
    for (const { unit } of addedUnits) checkInstallable(unit, known);
    await checkStillHeld(
      transaction,
      addedArtifacts.flatMap(({ blob }) => blob ?? []),
    );

    const added = addedUnits.map(({ unit }) => ({ id: unit.id, version: unit.version.text }));
    if (added.length + addedArtifacts.length > 0) {
      const after = await deriveContent(transaction, repository.id, {
        title: publication.title || repository.title,
        units: before.units,
        added: addedUnits.map(({ record }) => record),
        artifacts: [...before.artifacts, ...addedArtifacts],
      });
      checkNothingIsExposed(before, after, known);
      await replaceContent(transaction, repository, after);
      const labels = addedUnits.map(({ unit }) => unitLabel(unit));
      await audit(
        transaction,
        user.name,
        'publish',
        repository.name,
        listSome([...labels, ...addedArtifacts.map(({ key }) => key)], 50),
      );
    }
    return { added, unchanged: units.length - added.length };
  });
}

function readOfferedUnits(written: string[]): OfferedUnit[] {
  const distinct = new Set(written.map((record) => writeElement(parseRecord(record, 'unit'), '    ')));
  const { units, records } = readUnitRecords([...distinct]);
  if (units.length < distinct.size) {
    throw new SdkError('BAD_INPUT', 'The publication has two different units of one id and version', {
      hint: 'Send each unit once.',
    });
  }
  return units.map((unit) => ({
    key: unitKey(unit),
    unit,
    record: records.get(unit)!,
  }));
}

function versionExists(what: string): SdkError {
  return new SdkError('VERSION_EXISTS', `${what} is already published, with other content`, {
    hint: 'A published version never changes. Raise the version, then pack and publish again.',
  });
}

function newUnits(stored: UnitRow[], offered: OfferedUnit[]): OfferedUnit[] {
  const records = new Map(stored.map((row) => [unitKeyOfRow(row), row.record]));
  const changed = offered.find(({ key, record }) => (records.get(key) ?? record) !== record);
  if (changed) throw versionExists(unitLabel(changed.unit));
  return offered.filter(({ key }) => !records.has(key));
}

function newArtifacts(stored: ArtifactContent[], offered: ArtifactContent[]): ArtifactContent[] {
  const byKey = new Map(stored.map((artifact) => [artifact.key, artifact]));
  const blobsByPath = new Map(stored.map(({ path, blob }) => [path, blob]));
  const added: ArtifactContent[] = [];
  for (const artifact of offered) {
    const { key, path, blob } = artifact;
    const existing = byKey.get(key);
    if (existing && !isSameArtifact(existing, artifact)) throw versionExists(`The artifact ${key}`);
    if (existing) continue;
    if ((blobsByPath.get(path) ?? blob) !== blob) {
      throw new SdkError('UNSAFE_PATH', `The artifact ${key} would replace another file at ${path}`, {
        hint: 'Give it a path of its own.',
      });
    }
    byKey.set(key, artifact);
    blobsByPath.set(path, blob);
    added.push(artifact);
  }
  return added;
}

/** Of units and artifacts. Only a unit's key has a line break, so the two kinds cannot be confused. */
async function keysSeenBy(db: Database, { user, repository }: Publisher): Promise<Set<string>> {
  const units = permittedUnits(db, user)
    .where('providers.id', '=', repository.id)
    .select(['units.id', 'units.version_key']);
  const artifacts = visibleArtifacts(db, user).where('providers.id', '=', repository.id).select('artifacts.key');
  return new Set([...(await units.execute()).map(unitKeyOfRow), ...(await artifacts.execute()).map(({ key }) => key)]);
}

function checkInstallable(unit: Unit, known: Set<string>): void {
  // p2 refuses a whole repository over one such unit.
  if (unit.problem) {
    throw new SdkError('BAD_INPUT', `${unitLabel(unit)} is malformed: ${unit.problem}`, {
      hint: 'Correct it, then publish again.',
    });
  }
  const absent = unit.artifacts.find(({ key }) => !known.has(key));
  if (!absent) return;
  throw new SdkError('ARTIFACT_MISSING', `${unitLabel(unit)} needs the artifact ${absent.key}, which is not there`, {
    hint: 'Publish the artifact together with the unit.',
  });
}

/** A publisher may show to more people only what they can see, or have sent themselves. */
function checkNothingIsExposed(before: Pick<Content, 'units' | 'artifacts'>, after: Content, known: Set<string>): void {
  const audiences = ({ units, artifacts }: typeof before): [string, string][] => [
    ...units.map((unit): [string, string] => [unitKeyOfRow(unit), unit.audience]),
    ...artifacts.map(({ key, audience }): [string, string] => [key, audience]),
  ];
  const next = new Map(audiences(after));
  if (audiences(before).every(([key, audience]) => known.has(key) || !isWider(next.get(key)!, audience))) return;
  throw new SdkError('ACCESS_DENIED', 'The publication refers to content of a level that you do not have', {
    hint: 'Include all that it requires, or ask an admin of the repository for that level.',
  });
}
