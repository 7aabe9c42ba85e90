/** Checks the artifacts of a publication against the bytes that the hub holds. */
import { createHash } from 'node:crypto';
import { SdkError } from '../../shared/errors.js';
import { artifactKeyOf, formatArtifactKey, propertiesOf } from '../../shared/formats/p2/names.js';
import { isRemote } from '../../shared/net/urls.js';
import { writeElement } from '../../shared/xml/element.js';
import { isServable } from '../hosting/paths.js';
import { artifactAt, type ArtifactContent } from '../hub/content.js';
import type { BlobStore } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import { parseRecord } from './records.js';
import { findHeld, type HeldBlob, type Publisher } from './uploads.js';

/** Has either `url`, or `path` and `sha256`. */
export interface OfferedArtifact {
  record: string;
  path?: string;
  sha256?: string;
  url?: string;
}

export async function verifyArtifacts(
  { db, blobs }: Store,
  publisher: Publisher,
  offered: OfferedArtifact[],
): Promise<ArtifactContent[]> {
  const held = await findHeld(
    db,
    publisher,
    offered.flatMap(({ sha256 }) => sha256 ?? []),
  );
  const verified: ArtifactContent[] = [];
  for (const { path, sha256, url, ...written } of offered) {
    const element = parseRecord(written.record, 'artifact');
    const [key, record] = [formatArtifactKey(artifactKeyOf(element)), writeElement(element, '    ')];
    if (url !== undefined && path === undefined && isPlainWebAddress(url)) {
      verified.push(artifactAt(url, key, record));
      continue;
    }
    if (url !== undefined || path === undefined || sha256 === undefined) {
      throw new SdkError('BAD_INPUT', `The artifact ${key} has no usable location`, {
        hint: 'Give either its path and sha256, or an http(s) url without credentials.',
      });
    }
    if (!isServable(path)) {
      throw new SdkError('UNSAFE_PATH', `The artifact ${key} cannot be served at ${JSON.stringify(path)}`, {
        hint: 'Give a path inside the repository that is not an index, is not below -/, and has none of % # ? \\.',
      });
    }
    const blob = held.get(sha256);
    if (!blob) {
      throw new SdkError('ARTIFACT_MISSING', `The file of the artifact ${key} was not uploaded`, {
        hint: 'Upload it, then publish again.',
      });
    }
    await checkClaims(blobs, key, propertiesOf(element), blob);
    verified.push({ key, record, url: null, path, blob: sha256, size: blob.size });
  }
  return verified;
}

function isPlainWebAddress(text: string): boolean {
  const url = isRemote(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url !== undefined && !url.username && !url.password;
}

async function checkClaims(
  blobs: BlobStore,
  key: string,
  properties: Map<string, string>,
  blob: HeldBlob,
): Promise<void> {
  const facts: Record<string, string | undefined> = { size: `${blob.size}`, sha256: blob.sha256, sha512: blob.sha512 };
  for (const [name, claimed] of properties) {
    // `artifact.size` is left out: it may be the size once unpacked.
    const digest = /^(?:download|artifact)\.(?:checksum\.)?(md5|sha-(?:1|224|256|384|512))$/.exec(name)?.[1];
    const fact = name === 'download.size' ? 'size' : digest?.replace('-', '');
    if (!fact || !claimed) continue;
    facts[fact] ??= await hashBlob(blobs, blob.sha256, fact);
    if (facts[fact] === claimed.toLowerCase()) continue;
    throw new SdkError('CHECKSUM_MISMATCH', `The file of the artifact ${key} does not have the ${name} in its record`, {
      hint: 'Pack the repository again. Nothing was published.',
    });
  }
}

async function hashBlob(blobs: BlobStore, sha256: string, algorithm: string): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of await blobs.read(sha256)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

/** Where a record says that it lay, and how often it was fetched there, is no part of the artifact. */
export function isSameArtifact(a: ArtifactContent, b: ArtifactContent): boolean {
  const essence = ({ record }: ArtifactContent): string => {
    const properties = propertiesOf(parseRecord(record, 'artifact'));
    for (const name of ['sdkctl.path', 'sdkctl.url', 'download.stats']) properties.delete(name);
    return JSON.stringify([...properties].sort());
  };
  return a.blob === b.blob && a.url === b.url && (a.record === b.record || essence(a) === essence(b));
}
