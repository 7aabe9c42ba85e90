/** Generates the p2 index files of a view from its rows. */
import { uniqueBy } from '../../shared/collections.js';
import { sha256 } from '../../shared/files/files.js';
import { SIGNATURE_FILE } from '../../shared/formats/signature.js';
import {
  encodeIndex,
  writeArtifactsXml,
  writeContentXml,
  writeLayoutHint,
  type PlacedArtifact,
} from '../../shared/formats/p2/write-index.js';
import type { View } from '../access/visibility.js';
import { hostedUrl } from '../hub/provider-reports.js';

export interface IndexFile {
  bytes: Buffer;
  sha256: string;
  type: string;
}

export const INDEX_NAMES = ['p2.index', 'content.xml', 'content.jar', 'artifacts.xml', 'artifacts.jar'];

/** Includes the forms that are not served, since a client would take any file of such a name for an index. */
function isIndexName(path: string): boolean {
  return /^(p2\.index|(composite)?(content|artifacts)\.(xml|jar|xml\.xz))$/i.test(path);
}

/** p2 and other clients disagree on how to escape some characters, and `-/` holds the publishing routes. */
export function isServable(path: string): boolean {
  const isPlain = path.split('/').every((segment) => !['', '.', '..'].includes(segment));
  return isPlain && !/^-\/|[%#?\\\p{Cc}]/u.test(path) && !isIndexName(path) && path.toLowerCase() !== SIGNATURE_FILE;
}

/** With `hubUrl`, hosted artifacts get absolute URLs, for a view that is served from elsewhere than they are. */
export async function generateIndex(view: View, name: string, hubUrl?: string): Promise<IndexFile> {
  const file = (bytes: Buffer, type: string): IndexFile => ({ bytes, sha256: sha256(bytes), type });
  if (name === 'p2.index') return file(Buffer.from(writeLayoutHint({ preferXz: false })), 'text/plain');
  const half = name.startsWith('content') ? 'content' : 'artifacts';
  const xml = await (half === 'content' ? contentXml(view) : artifactsXml(view, hubUrl));
  return name.endsWith('.jar')
    ? file(await encodeIndex(half, xml, 'jar', { quickly: true }), 'application/java-archive')
    : file(await encodeIndex(half, xml, 'xml'), 'application/xml');
}

async function contentXml({ title, units }: View): Promise<string> {
  const rows = await units.select('units.record').orderBy('providers.position').orderBy('units.position').execute();
  const records = rows.map((row) => row.record);
  return writeContentXml(title, records);
}

/** Of two providers with the same artifact, the owner of its id counts, else the one that was added first. */
async function artifactsXml({ title, artifacts }: View, hubUrl: string | undefined): Promise<string> {
  const rows = await artifacts
    .select(['artifacts.key', 'artifacts.record', 'artifacts.url', 'artifacts.path', 'providers.name as provider'])
    .leftJoin('owners', (join) =>
      join.onRef('owners.id', '=', 'artifacts.id').onRef('owners.provider_id', '=', 'providers.id'),
    )
    .orderBy((eb) => eb('owners.id', 'is', null))
    .orderBy('providers.position')
    .orderBy('artifacts.key')
    .execute();
  const placed = uniqueBy(rows, (row) => row.key).map(({ record, url, path, provider }): PlacedArtifact => {
    if (path === null) return { record, url: url! };
    return hubUrl ? { record, url: `${hostedUrl(hubUrl, provider)}/${encodeURI(path)}` } : { record, path };
  });
  return writeArtifactsXml(title, placed);
}
