import { DIGEST_ALGORITHMS, isWellFormed, type Digest } from '../../../model/artifact.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../xml/element.js';
import type { Archive } from '../entry.js';
import { toHost } from '../hosts.js';

const ARCHITECTURE_SYNONYMS = new Map(Object.entries({ 32: 'x86', 64: 'x64', x86_64: 'x64' }));

/** Of a package of any generation. The oldest files name the host in attributes. */
export function readArchives(record: XmlElement): Archive[] {
  return childrenNamed(child(record, 'archives'), 'archive').flatMap((archive) => {
    const file = child(archive, 'complete') ?? archive;
    const url = child(file, 'url')?.text;
    if (!url) return [];
    const size = child(file, 'size')?.text ?? '';
    const os = child(archive, 'host-os')?.text || attribute(archive, 'os');
    const arch = child(archive, 'host-arch')?.text || child(archive, 'host-bits')?.text || attribute(archive, 'arch');
    return {
      host: toHost(os, ARCHITECTURE_SYNONYMS.get(arch ?? '') ?? arch),
      url,
      size: /^[1-9]\d{0,14}$/.test(size) ? Number(size) : undefined,
      digest: readChecksum(child(file, 'checksum')),
    };
  });
}

/** One that cannot be checked is a fault, and does not pass for none. */
function readChecksum(checksum: XmlElement | undefined): Digest | undefined {
  if (!checksum?.text) return undefined;
  const type = (attribute(checksum, 'type') ?? 'sha1').toLowerCase().replace('-', '');
  const algorithm = DIGEST_ALGORITHMS.find((each) => each === type);
  const digest = algorithm && { algorithm, hex: checksum.text.toLowerCase() };
  if (digest && isWellFormed(digest)) return digest;
  throw new SyntaxError('the checksum of an archive is malformed or of an unknown type');
}
