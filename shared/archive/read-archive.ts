/** The entries of an archive, whatever its packaging. */
import { SdkError } from '../errors.js';
import { readStart } from '../files/files.js';
import { looksLikeWebPage } from '../text/decode.js';
import { readDecompressed, unsupportedArchive } from './compression.js';
import type { Entries } from './entry.js';
import { withoutLitter } from './litter.js';
import { identifyArchive } from './packaging.js';

/**
 * Leaves macOS's litter out. A zip's entries come as an array, and a tar's one by one. Their names and sizes are as the
 * archive gives them, so `use` must confine and limit what it makes of them.
 */
export async function withEntries<Result>(
  archive: string,
  label: string,
  use: (entries: Entries) => Promise<Result>,
): Promise<Result> {
  const packaging = await identifyArchive(archive);
  if (!packaging) {
    const found = looksLikeWebPage(readStart(archive)) ? 'a web page, not an archive' : 'not a zip or tar archive';
    throw new SdkError('DAMAGED_ARCHIVE', `${label} is ${found}`, { hint: 'Ask the provider to publish it again.' });
  }
  if (typeof packaging === 'object') throw unsupportedArchive(label, `it is ${packaging.unsupported}`);
  if (packaging === 'zip') return (await import('./zip/reader.js')).withZip(archive, label, use);
  const { readTar } = await import('./tar/reader.js');
  const entries = withoutLitter(readTar(readDecompressed(archive, packaging, label), label), label);
  try {
    return await use(entries);
  } finally {
    await entries.return(undefined);
  }
}
