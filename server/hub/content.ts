/** A provider's units and artifacts as rows, the same whether it is remote or hosted. */
import { createHash } from 'node:crypto';
import type { UnitIndex } from '../../shared/formats/format.js';
import { compareUnits } from '../../shared/model/unit.js';
import { decideAudiences, EVERYONE, type Release } from '../access/audiences.js';
import type { ArtifactRow, Database, ProviderRow, UnitRow } from '../storage/tables.js';
import { inBatches, nextRevision } from '../storage/transactions.js';
import { claimIds } from './ownership.js';

export type UnitContent = Omit<UnitRow, 'provider_id'>;
export type ArtifactContent = Omit<ArtifactRow, 'provider_id' | 'id' | 'audience'>;

export interface Content {
  title: string | null;
  format: string;
  units: UnitContent[];
  artifacts: Omit<ArtifactRow, 'provider_id'>[];
}

export const NO_CONTENT: Content = { title: null, format: 'p2', units: [], artifacts: [] };

export function foldForSearch(text: string): string {
  return text.normalize().toLowerCase();
}

/** `index` must have been read with `keepRecords`. */
export function toContent(
  index: UnitIndex & { format: string },
  artifacts: ArtifactContent[],
  withdrawn: Release[] = [],
): Content {
  const audiences = decideAudiences(index, withdrawn);
  const units = index.units.toSorted(compareUnits).map((unit, position): UnitContent => {
    const searched = unit.listed ? [unit.id, unit.name, unit.description, unit.category, unit.vendor] : [];
    return {
      position,
      id: unit.id,
      version: unit.version.text,
      version_key: unit.version.key,
      name: unit.name ?? null,
      description: unit.description ?? null,
      url: unit.url ?? null,
      category: unit.category ?? null,
      listed: unit.listed ? 1 : 0,
      problem: unit.problem ?? null,
      search_text: foldForSearch(searched.join('\n')),
      ...audiences.ofUnit(unit),
      record: index.records?.get(unit) ?? '',
    };
  });
  return {
    title: index.title ?? null,
    format: index.format,
    units,
    artifacts: artifacts.map((artifact) => ({
      ...artifact,
      id: artifact.key.split(',').slice(1, -1).join(','),
      audience: audiences.ofArtifact(artifact.key),
    })),
  };
}

export function artifactAt(url: string, key: string, record: string): ArtifactContent {
  return { key, record, url, path: null, blob: null, size: null };
}

/** The same content keeps its revision, so that clients' copies stay valid. */
export async function replaceContent(transaction: Database, provider: ProviderRow, content: Content): Promise<void> {
  const fingerprint = fingerprintOf(content);
  if (fingerprint === provider.fingerprint) return;
  const owned = <Row>(rows: Row[]): (Row & { provider_id: string })[] =>
    rows.map((row) => ({ ...row, provider_id: provider.id }));
  await transaction.deleteFrom('units').where('provider_id', '=', provider.id).execute();
  await transaction.deleteFrom('artifacts').where('provider_id', '=', provider.id).execute();
  for (const rows of inBatches(content.units)) await transaction.insertInto('units').values(owned(rows)).execute();
  for (const rows of inBatches(content.artifacts))
    await transaction.insertInto('artifacts').values(owned(rows)).execute();
  await claimIds(transaction, provider.id);
  const hasLevels = content.units.some(({ audience }) => audience !== EVERYONE);
  const revision = await nextRevision(transaction, { isPublic: !provider.private });
  await transaction
    .updateTable('providers')
    .set({ title: content.title, format: content.format, fingerprint, revision, has_levels: hasLevels ? 1 : 0 })
    .where('id', '=', provider.id)
    .execute();
}

function fingerprintOf({ title, format, units, artifacts }: Content): string {
  const hash = createHash('sha256');
  for (const part of [title, format, ...units, ...artifacts]) hash.update(JSON.stringify(part));
  return hash.digest('hex');
}
