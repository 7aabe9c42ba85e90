/** Keeps what cpackget expects beside the packs: `.Web`, `.Local`, `.Download` and `pack.idx`. */
import fs from 'node:fs';
import path from 'node:path';
import { unique } from '../../collections.js';
import { hasCode } from '../../errors.js';
import { isFile } from '../../files/files.js';
import type { Unit } from '../../model/unit.js';
import { webLink, withoutSecrets } from '../../net/urls.js';
import type { PlacedPackage } from '../root-layout.js';
import { readDescription, type Description } from './description.js';
import { readDocument } from './documents.js';
import { cmsisFormat } from './format.js';
import { readIndex, writeIndex, type IndexEntry } from './index-file.js';
import { descriptionIn, installedReleases } from './installed.js';
import { descriptionFile, INDEX_FILE, releaseFile } from './names.js';
import { RecordFolder, whileWritable } from './record-folder.js';

const RECORD_FOLDERS = ['.Web', '.Local', '.Download'];
const CHANGE_MARKER = 'pack.idx';
const emptyLocalIndex = (): string => writeIndex({ vendor: 'local_repository', packs: [] });
const LOCAL_INDEX_FILE = 'local_repository.pidx';
/** It goes when another tool fetches the real index, which sdkctl then leaves alone. */
const OWN_INDEX_MARK = '<!-- sdkctl lists here only the packs that it has installed -->';

interface WebIndex {
  isOwn: boolean;
  /** By id in lower case. */
  entries: Map<string, IndexEntry>;
}

export async function record(root: string, arrived: PlacedPackage[], left: Unit[]): Promise<void> {
  if (!fs.existsSync(root)) return;
  const [web, local, downloads] = RECORD_FOLDERS.map((name) => new RecordFolder(root, name));
  for (const { unit, archive } of arrived) {
    const description = descriptionIn(path.join(root, unit.place!), unit.id);
    if (description) downloads.copy(releaseFile(unit, 'pdsc'), description);
    if (archive && fs.existsSync(archive)) downloads.copy(releaseFile(unit, 'pack'), archive);
  }

  const index = await readWebIndex(web);
  for (const id of unique([...arrived.map(({ unit }) => unit), ...left].map((unit) => unit.id)))
    await recordDescription(root, id, { web, local, index });
  if (index.isOwn) {
    // `cpackget update-index` fetches the real index from this address.
    const url = new URL('.', cmsisFormat.officialUrl).href;
    web.write(INDEX_FILE, writeIndex({ vendor: 'sdkctl', url, packs: [...index.entries.values()] }, OWN_INDEX_MARK));
  }
  if (!local.has(LOCAL_INDEX_FILE)) local.write(LOCAL_INDEX_FILE, emptyLocalIndex());
  touch(path.join(root, CHANGE_MARKER));
}

export function ownRecords(root: string, units: Unit[]): string[] {
  const contentOf = (name: string): Buffer | undefined =>
    isFile(path.join(root, name)) ? fs.readFileSync(path.join(root, name)) : undefined;
  const ofPacks = units.flatMap((unit) => {
    const downloaded = [releaseFile(unit, 'pdsc'), releaseFile(unit, 'pack')].map((name) => `.Download/${name}`);
    const original = contentOf(downloaded[0]);
    const copies = ['.Web', '.Local'].map((folder) => `${folder}/${descriptionFile(unit.id)}`);
    return [...downloaded, ...copies.filter((copy) => original && contentOf(copy)?.equals(original))];
  });
  const [webIndex, localIndex] = [`.Web/${INDEX_FILE}`, `.Local/${LOCAL_INDEX_FILE}`];
  return [
    ...ofPacks,
    ...(contentOf(webIndex)?.includes(OWN_INDEX_MARK) ? [webIndex] : []),
    ...(contentOf(localIndex)?.toString() === emptyLocalIndex() ? [localIndex] : []),
    ...(contentOf(CHANGE_MARKER)?.length === 0 ? [CHANGE_MARKER] : []),
  ];
}

/** `.Web` holds the latest description of each pack in the index, and `.Local` that of each other installed pack. */
async function recordDescription(
  root: string,
  id: string,
  { web, local, index }: { web: RecordFolder; local: RecordFolder; index: WebIndex },
): Promise<void> {
  const name = descriptionFile(id);
  const { file, version } = installedReleases(root, id).find((release) => release.file) ?? {};
  if (!file || !version) return local.remove(name);

  let listed = index.entries.get(id.toLowerCase());
  if (index.isOwn && (!listed || listed.version.key < version.key)) {
    const { url, deprecated, replacement } = (await descriptionIfSound(file)) ?? {};
    const link = webLink(url);
    if (link) listed = { id, version, url: withoutSecrets(link), deprecated, replacement };
    if (listed) index.entries.set(id.toLowerCase(), listed);
  }
  if (!listed) return local.copy(name, file);
  if (version.key < listed.version.key) return;
  const webName = descriptionFile(listed.id);
  const held = web.has(webName) ? (await descriptionIfSound(web.pathOf(webName)))?.version : undefined;
  if (!held || held.key < version.key) web.copy(webName, file);
}

async function readWebIndex(web: RecordFolder): Promise<WebIndex> {
  if (!web.has(INDEX_FILE)) return { isOwn: true, entries: new Map() };
  const file = web.pathOf(INDEX_FILE);
  const index = await unlessMalformed(async () => {
    const bytes = readDocument(file);
    const { packs } = await readIndex(bytes, file, () => undefined);
    return {
      isOwn: bytes.includes(OWN_INDEX_MARK),
      entries: new Map(packs.map((each) => [each.id.toLowerCase(), each])),
    };
  });
  return index ?? { isOwn: false, entries: new Map() };
}

function descriptionIfSound(file: string): Promise<Description | undefined> {
  return unlessMalformed(() => readDescription(readDocument(file), file));
}

/** The change is committed by now, and another tool's damaged file must not keep it from finishing. */
async function unlessMalformed<Value>(read: () => Promise<Value>): Promise<Value | undefined> {
  try {
    return await read();
  } catch (error) {
    if (hasCode(error, 'BAD_INPUT', 'LIMIT_EXCEEDED')) return undefined;
    throw error;
  }
}

/** Other tools reload when the file's time changes. */
function touch(file: string): void {
  const now = new Date();
  if (fs.existsSync(file)) whileWritable(file, () => fs.utimesSync(file, now, now));
  else whileWritable(path.dirname(file), () => fs.writeFileSync(file, ''));
}
