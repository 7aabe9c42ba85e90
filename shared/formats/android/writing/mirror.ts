/** A folder with the file names that Google's tools ask a base address for. Every URL in it is relative, so it can move. */
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { groupBy, remember } from '../../../collections.js';
import { SdkError } from '../../../errors.js';
import { hashFile, writeAtomically } from '../../../files/files.js';
import { safeName } from '../../../files/safe-name.js';
import { unitKey, unitLabel, type Unit } from '../../../model/unit.js';
import type { MirroredPackage } from '../../format.js';
import { copyAtomically } from '../../write-files.js';
import type { Archive, Entry } from '../entry.js';
import { hostName } from '../hosts.js';
import { readDocument } from '../reading/document.js';
import { kindOf, type IndexKind } from '../type-details.js';
import { entryKey, hostOf, toEntry } from '../units.js';
import { generationFor, writeIndex, writeSiteList } from './documents.js';

const INDEXES: Record<IndexKind, string> = {
  repository: 'repository2-3.xml',
  addon: 'addon2-3.xml',
  'sys-img': 'sys-img2-3.xml',
};
/** Newer tools count down to this one. */
const SITE_LIST = 'addons_list-3.xml';
/** Names the main index too, so that one file stands for all of them where other formats share the folder. */
const FULL_LIST = 'android-indexes.xml';

export async function writeMirror(
  folder: string,
  packages: MirroredPackage[],
): Promise<{ index: string; added: Unit[] }> {
  const entries = await readMirror(folder);
  const added = packages.filter(({ unit, files }) => {
    const entry = remember(entries, unitKey(unit), () => toEntry(unit));
    const before = entry.archives.length;
    for (const [index, artifact] of unit.artifacts.entries()) {
      const archive = describeArchive(files[index], artifact.fileName, hostOf(artifact));
      const known = entry.archives.find(({ host }) => hostName(host) === hostName(archive.host));
      if (!known) entry.archives.push(archive);
      else if (known.digest?.hex !== archive.digest?.hex) throw alreadyMirrored(unit, folder);
      copyIfChanged(files[index], path.join(folder, archive.url));
    }
    return entry.archives.length > before;
  });
  const mirrored = [...entries.values()].filter(({ archives }) => archives.length > 0);
  writeIndexes(folder, mirrored);
  return { index: FULL_LIST, added: added.map(({ unit }) => unit) };
}

/** What could not be read would be lost when the index is written again, so it stops the run. */
async function readMirror(folder: string): Promise<Map<string, Entry>> {
  const refuse = (reason: string): never => {
    throw new SdkError('BAD_INPUT', `The Android index in ${folder} cannot be added to. ${reason}`, {
      hint: 'Give an empty folder, or one that `sdkctl mirror` wrote.',
    });
  };
  const entries = new Map<string, Entry>();
  for (const file of Object.values(INDEXES).map((name) => path.join(folder, name))) {
    if (!fs.existsSync(file)) continue;
    for (const entry of (await readDocument({ url: pathToFileURL(file).href, file }, refuse)).entries) {
      if (entry.problem) refuse(`${entry.path}: ${entry.problem}`);
      remember(entries, entryKey(entry), () => entry);
    }
  }
  return entries;
}

function describeArchive(file: string, name: string, host: Archive['host']): Archive {
  const hex = hashFile(file, 'sha1');
  const url = `android/${hex}/${safeName(name)}`;
  return { host, url, size: fs.statSync(file).size, digest: { algorithm: 'sha1', hex } };
}

function copyIfChanged(source: string, target: string): void {
  if (!fs.existsSync(target) || hashFile(target) !== hashFile(source))
    copyAtomically(source, target, { durable: false });
}

function writeIndexes(folder: string, entries: Entry[]): void {
  const byKind = groupBy(entries, ({ details }) => kindOf(details));
  const sites = (['addon', 'sys-img'] as const)
    .filter((kind) => byKind.has(kind))
    .map((kind) => ({ kind, url: INDEXES[kind] }));
  for (const { kind, url } of sites) writeAtomically(path.join(folder, url), writeIndex(kind, byKind.get(kind)!));
  if (sites.length > 0) writeAtomically(path.join(folder, SITE_LIST), writeSiteList(sites));

  // A tool asks for the newest name that it knows, and finds there the packages that it can read.
  const main = byKind.get('repository') ?? [];
  for (const generation of [1, 2, 3]) {
    const readable = main.filter((entry) => generation === 3 || generationFor([entry]) <= generation);
    writeAtomically(path.join(folder, `repository2-${generation}.xml`), writeIndex('repository', readable));
  }
  const all = [{ kind: 'repository' as const, url: INDEXES.repository }, ...sites];
  writeAtomically(path.join(folder, FULL_LIST), writeSiteList(all));
}

function alreadyMirrored(unit: Unit, folder: string): SdkError {
  return new SdkError('VERSION_EXISTS', `${folder} already holds ${unitLabel(unit)} with other content`, {
    hint: 'Mirror it into another folder, or ask the provider why a published archive changed.',
  });
}
