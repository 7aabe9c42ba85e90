import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { readRepository } from '../../shared/formats/formats.js';
import { RecordedReading } from '../../shared/formats/recorded-reading.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import { Network } from '../../shared/net/network.js';

/** The units of a repository in a folder, as candidates for the solver. It makes no request. */
export async function loadCandidates(folder) {
  const reading = new RecordedReading(new IndexFetcher(new Network({ variables: {}, offline: true }), os.tmpdir()));
  const { units } = await readRepository(pathToFileURL(folder).href, reading);
  return units.map((unit) => ({ unit, provider: path.resolve(folder) }));
}
