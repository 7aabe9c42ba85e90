/** Generates the p2 index files of a view from its rows. */
import { sha256 } from '../../shared/files/files.js';
import { Interner } from '../../shared/formats/p2/metadata/interner.js';
import { propertiesOf } from '../../shared/formats/p2/names.js';
import { integrityOf } from '../../shared/formats/p2/read-artifacts.js';
import { strictArtifact } from '../../shared/formats/p2/rewriting/strict-record.js';
import {
  encodeIndex,
  writeArtifactsXml,
  writeContentXml,
  type PlacedArtifact,
} from '../../shared/formats/p2/write-index.js';
import { writeElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { redactRecord, secretsKeptFrom } from '../access/secrets.js';
import { clearanceOf, MERGED_TITLE, rowsOf, type ViewSource } from '../access/visibility.js';
import { readListings } from '../merging/listings.js';
import { writeMergedUnits } from '../merging/merged-units.js';
import { place, type ServedArtifact } from '../merging/placement.js';
import { withSharedDigests } from '../merging/sameness.js';
import type { Database } from '../storage/tables.js';
import { readConsistently } from '../storage/transactions.js';
import { hostedUrl } from './paths.js';

export type IndexHalf = 'content' | 'artifacts';
export type IndexForms = Record<'xml' | 'jar', { bytes: Uint8Array; sha256: string }>;

/** `/p2/` needs `hubUrl`, since its hosted artifacts lie elsewhere than it does. */
export async function generateIndexes(
  db: Database,
  source: ViewSource,
  half: IndexHalf,
  hubUrl = '',
): Promise<IndexForms> {
  const xml = await (source === 'merged' ? mergedXml(db, half, hubUrl) : hostedXml(db, source, half));
  const encode = async (form: keyof IndexForms): Promise<IndexForms['xml']> => {
    const bytes = await encodeIndex(half, xml, form, { quickly: true });
    return { bytes, sha256: sha256(bytes) };
  };
  return { xml: await encode('xml'), jar: await encode('jar') };
}

function hostedXml(db: Database, source: Exclude<ViewSource, 'merged'>, half: IndexHalf): Promise<string> {
  return readConsistently(db, async (snapshot) => {
    const { units, artifacts } = rowsOf(snapshot, source);
    if (half === 'artifacts') {
      const rows = await artifacts.select(['record', 'artifacts.url', 'path']).orderBy('artifacts.key').execute();
      const placed = rows.map(({ record, url, path }) => (path === null ? { record, url: url! } : { record, path }));
      return writeArtifactsXml(source.title, placed);
    }
    const clearance = await clearanceOf(snapshot, source.viewer, source.repositoryId);
    const rows = await units.select(['units.record', 'units.secrets']).orderBy('units.position').execute();
    const records = rows.map(({ record, secrets }) => redactRecord(record, secretsKeptFrom(clearance, secrets)));
    return writeContentXml(source.title, records);
  });
}

async function mergedXml(db: Database, half: IndexHalf, hubUrl: string): Promise<string> {
  const interner = new Interner();
  const listings = await readConsistently(db, (snapshot) => readListings(snapshot, interner));
  const placement = place(listings);
  if (half === 'content') return writeContentXml(MERGED_TITLE, writeMergedUnits(listings, placement, interner));
  const placed = [...placement.artifacts.values()].flatMap((served) => placeInMerged(served, hubUrl) ?? []);
  return writeArtifactsXml(MERGED_TITLE, placed);
}

/** Nothing for one that p2 could not read. No unit in `/p2/` refers to such a one. */
function placeInMerged({ listing, artifact, users }: ServedArtifact, hubUrl: string): PlacedArtifact | undefined {
  try {
    const strict = strictArtifact(parseXml(artifact.record, 'An artifact record'));
    const record = writeElement(users.length > 1 ? withSharedDigests(strict) : strict);
    // Where the hub holds the very bytes, one provider's server is not needed for another's SDK.
    const { sha256: digest } = integrityOf(propertiesOf(strict));
    const host = users.find(({ artifacts }) => digest && artifacts.get(artifact.key)?.blob === digest) ?? listing;
    const { url, path } = host.artifacts.get(artifact.key)!;
    return { record, url: url ?? `${hostedUrl(hubUrl, host.name)}/${encodeURI(path!)}` };
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof URIError) return undefined;
    throw error;
  }
}
