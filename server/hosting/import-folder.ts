import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { SdkError } from '../../shared/errors.js';
import { hashFile } from '../../shared/files/files.js';
import { safeName } from '../../shared/files/safe-name.js';
import { readAs } from '../../shared/formats/formats.js';
import { p2Format } from '../../shared/formats/p2/format.js';
import type { Download } from '../../shared/model/artifact.js';
import { isRemote, normalizeUrl } from '../../shared/net/urls.js';
import { count, listSome } from '../../shared/text/wording.js';
import { artifactAt, toContent, type ArtifactContent, type Content } from '../hub/content.js';
import type { BlobStore } from '../storage/blob-store.js';
import { isServable } from './paths.js';
import { realFolder, SourceFolders } from './source-folders.js';

export interface ImportSource {
  from: string;
  /** Where the artifact index is, if not in `from`. */
  artifacts?: string;
}

/** Reads a repository into rows, and copies its files into `blobs`. Nothing refers to those yet. */
export async function importFolder(
  source: ImportSource,
  blobs: Pick<BlobStore, 'put'>,
): Promise<{ content: Content; warnings: string[] }> {
  const [metadataFolder, artifactsFolder] = [source.from, source.artifacts ?? source.from].map(realFolder);
  const folders = new SourceFolders([artifactsFolder, metadataFolder]);
  const urlOf = (folder: string): string => normalizeUrl(pathToFileURL(folder));
  const options = { keepRecords: true };
  const units = await readAs(p2Format, urlOf(metadataFolder), folders, options);
  if (!units) {
    throw new SdkError('NOT_A_REPOSITORY', `No p2 repository found at ${metadataFolder}`, {
      hint: 'Give the folder that holds content.xml, content.jar or compositeContent.xml. A hub hosts only p2: serve another format elsewhere, and list it with `sdkhub provider add`.',
    });
  }
  const index = await p2Format.readArtifacts(urlOf(artifactsFolder), folders, options);
  if (!index && units.units.some((unit) => unit.artifacts.length > 0))
    folders.warn(`No artifact index is in ${artifactsFolder}. If it is elsewhere, name that folder with --artifacts.`);

  const artifacts: ArtifactContent[] = [];
  const absent: string[] = [];
  const blobsByPath = new Map<string, string>();
  for (const [key, download] of index?.downloads ?? []) {
    const record = index?.records?.get(key) ?? '';
    const local = download.urls.flatMap((url) => (isRemote(url) ? [] : (folders.locate(url) ?? []))).at(0);
    const remote = download.urls.find(isRemote);
    if (local) {
      const { sha256, size } = await blobs.put(readVerified(local.file, download), hashFile(local.file));
      const isTaken = (blobsByPath.get(local.path) ?? sha256) !== sha256;
      const path = isServable(local.path) && !isTaken ? local.path : `files/${sha256}/${safeName(local.path)}`;
      blobsByPath.set(path, sha256);
      artifacts.push({ key, record, url: null, path, blob: sha256, size });
    } else if (remote) artifacts.push(artifactAt(remote, key, record));
    else absent.push(key);
  }
  if (absent.length > 0) folders.warn(`Left out ${count(absent.length, 'artifact')} with no file: ${listSome(absent)}`);
  return { content: toContent(units, artifacts), warnings: folders.warnings };
}

/** Checks the very bytes that it hands on, and throws after the last of them if they are wrong. */
async function* readVerified(file: string, { digest, size }: Download): AsyncGenerator<Buffer> {
  const hash = digest && createHash(digest.algorithm);
  let length = 0;
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
    hash?.update(chunk);
    length += chunk.length;
    yield chunk;
  }
  const found = hash?.digest('hex');
  const [expected, actual] = digest ? [digest.hex, found] : [size ?? length, length];
  if (expected === actual) return;
  throw new SdkError('CHECKSUM_MISMATCH', `${file} does not have the ${digest?.algorithm ?? 'size'} in its index`, {
    details: [`expected ${expected}`, `found    ${actual}`],
    hint: 'Restore the file, or publish the repository again. Nothing was imported.',
  });
}
