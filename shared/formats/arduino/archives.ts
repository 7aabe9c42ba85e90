/** The fields that say where an archive is and how to know it, which platforms and tools share. */
import { safeName } from '../../files/safe-name.js';
import type { ArtifactReference, Digest, Download } from '../../model/artifact.js';
import { mayPointAt } from '../../net/urls.js';
import type { Fields } from './json.js';

const ALGORITHM_NAMES: Record<Digest['algorithm'], string> = {
  sha512: 'SHA-512',
  sha256: 'SHA-256',
  sha1: 'SHA-1',
  md5: 'MD5',
};

/** Beside the absolute `url` that arduino-cli needs, a mirror gives this relative one, which survives a move. */
export const MIRROR_PATH = 'sdkctlPath';

export function readArchive(entry: Fields, key: string, indexUrl: string): ArtifactReference {
  const address = entry.text(MIRROR_PATH) ?? entry.text('url');
  const url = address && URL.canParse(address, indexUrl) ? new URL(address, indexUrl).href : undefined;
  const size = entry.text('size') ?? '';
  const digest = readChecksum(entry.text('checksum') ?? '');
  const download: Download = {
    ...(url && mayPointAt(indexUrl, url) ? { urls: [url] } : { urls: [], refusedUrl: address ?? 'nothing' }),
    size: /^[1-9]\d{0,14}$/.test(size) ? Number(size) : undefined,
    digest,
    sha256: digest.algorithm === 'sha256' ? digest.hex : undefined,
  };
  return { key, fileName: safeName(entry.text('archiveFileName') ?? 'archive'), download };
}

/** The format demands a checksum, so an unreadable one becomes a digest that no file has, and never no digest. */
function readChecksum(text: string): Digest {
  const [, name, hex] = /^([^:]*):(.*)$/.exec(text) ?? ['', '', ''];
  const algorithms = Object.keys(ALGORITHM_NAMES) as Digest['algorithm'][];
  const algorithm = algorithms.find((each) => ALGORITHM_NAMES[each] === name.toUpperCase());
  return algorithm ? { algorithm, hex: hex.toLowerCase() } : { algorithm: 'sha256', hex: '' };
}

export function writeChecksum({ algorithm, hex }: Digest): string {
  return `${ALGORITHM_NAMES[algorithm]}:${hex}`;
}

/** A place has no spaces, so the host can be read back. */
export const toolArtifactKey = (place: string, host: string): string => `${place} ${host}`;
export const hostOf = ({ key }: ArtifactReference): string => key.slice(key.indexOf(' ') + 1);
