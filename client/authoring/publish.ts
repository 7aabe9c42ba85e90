/** A provider's dealings with a hub: publishing, withdrawing, and asking to be listed. */
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { sum, uniqueBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent, temporaryFolder, withScratchFolder } from '../../shared/files/files.js';
import { notARepository } from '../../shared/formats/formats.js';
import { p2Format } from '../../shared/formats/p2/format.js';
import { HUB_PROVIDERS_PATH } from '../../shared/formats/provider-list.js';
import { RecordedReading } from '../../shared/formats/recorded-reading.js';
import type { Download } from '../../shared/model/artifact.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import { displayUrl, isRemote, normalizeUrl, parseAddress } from '../../shared/net/urls.js';
import { runAll } from '../../shared/parallel.js';
import { quoteForShell } from '../../shared/text/wording.js';
import { parseSpec } from '../catalog/specs.js';
import type { Context } from '../context.js';
import { storedSources } from '../home/sources.js';
import type { PublishResult, Registration } from './authoring-types.js';
import { callHub, jsonBody } from './hub-api.js';

interface LocalFile {
  record: string;
  /** In the repository, with forward slashes. */
  path: string;
  file: string;
  size: number;
  sha256: string;
}

const PARALLEL_UPLOADS = 4;
/** The hub reads every new file once more before it answers. */
const VERIFYING_BYTES_PER_MS = 10_000;

/** Uploads what the hub lacks, then makes all of it visible in one step. */
export async function publish(context: Context, folder: string, address: string): Promise<PublishResult> {
  const url = hostedRepository(context, address);
  const { title, units, artifacts, sdks } = await readFolder(context, folder);
  const files = uniqueBy(
    artifacts.filter((artifact) => 'file' in artifact),
    ({ sha256 }) => sha256,
  );
  const { missing } = await callHub<{ missing: string[] }>(
    context,
    url,
    '-/missing',
    jsonBody({ digests: files.map(({ sha256 }) => sha256) }),
  );
  const wanted = new Set(missing);
  const uploads = files.filter(({ sha256 }) => wanted.has(sha256));
  await runAll(uploads, { atOnce: PARALLEL_UPLOADS, signal: context.signal }, (file, signal) =>
    upload(context, url, file, signal),
  );

  const listed = artifacts.map((each) =>
    'file' in each ? { record: each.record, path: each.path, sha256: each.sha256 } : each,
  );
  const request = {
    ...jsonBody({ title, units, artifacts: listed }),
    extraPatienceMs: sum(files.map(({ size }) => size)) / VERIFYING_BYTES_PER_MS,
  };
  const { added } = await callHub<Pick<PublishResult, 'added'>>(context, url, '-/publications', request);
  return {
    url,
    added: added.map(({ id, version }) => ({ id, version, listed: sdks.has(id) })),
    uploaded: { files: uploads.length, bytes: sum(uploads.map(({ size }) => size)) },
    skipped: files.length - uploads.length,
  };
}

function remoteAddress({ home, cwd, credentials }: Context, address: string): string {
  const url =
    storedSources(home).find(({ name }) => name === address)?.url ?? credentials.adopt(parseAddress(address, cwd)).url;
  if (isRemote(url)) return url;
  throw new SdkError('BAD_USAGE', `${address} is not an http(s) address`, {
    hint: 'Write it in full, as in https://hub.acme.example.',
  });
}

function hostedRepository(context: Context, address: string): string {
  const url = remoteAddress(context, address);
  if (/\/repos\/[^/]+$/.test(url)) return url;
  throw new SdkError('BAD_USAGE', `${url} is not the address of a repository on a hub`, {
    hint: `Name the repository, as in ${url}/repos/NAME.`,
  });
}

function readFolder(
  context: Context,
  folder: string,
): Promise<{
  title?: string;
  units: string[];
  artifacts: (LocalFile | { record: string; url: string })[];
  sdks: Set<string>;
}> {
  const url = normalizeUrl(parseAddress(folder, context.cwd));
  if (isRemote(url))
    throw new SdkError('BAD_USAGE', 'The first argument must be a folder', { hint: 'Write sdkctl publish DIR URL.' });
  return withScratchFolder(temporaryFolder(), async (scratch) => {
    const reading = new RecordedReading(new IndexFetcher(context.network, scratch));
    const content = await p2Format.readUnits(url, reading, { keepRecords: true });
    if (!content) throw notARepository(url);
    const index = await p2Format.readArtifacts(url, reading, { keepRecords: true });
    if (reading.trail.incomplete) throw unfit(reading.trail.warnings.join(' '), url);
    const artifacts = [...(index?.downloads ?? [])].map(([key, download]) =>
      describeFile(url, index!.records!.get(key)!, download),
    );
    return {
      title: content.title,
      units: [...content.records!.values()],
      artifacts,
      sdks: new Set(content.units.flatMap(({ id, listed }) => (listed ? [id] : []))),
    };
  });
}

function describeFile(
  repository: string,
  record: string,
  { urls: [url], refusedUrl, digest }: Download,
): LocalFile | { record: string; url: string } {
  if (!url) throw unfit(`${refusedUrl} is not an address that clients can read`, repository);
  if (isRemote(url)) return { record, url };
  const [root, file] = [fileURLToPath(repository), fileURLToPath(url)];
  const stats = statIfPresent(file, fs.statSync);
  if (!stats?.isFile()) throw unfit(`${file} is listed, but is not there`, repository);
  // An index must not be able to make this command upload any file of the machine.
  if (!fs.realpathSync(file).startsWith(fs.realpathSync(root) + path.sep))
    throw unfit(`${file} lies outside the folder`, repository);
  const sha256 = hashFile(file);
  if (digest && digest.hex !== (digest.algorithm === 'sha256' ? sha256 : hashFile(file, digest.algorithm))) {
    throw unfit(`${file} does not match its ${digest.algorithm} checksum`, repository);
  }
  return { record, file, sha256, size: stats.size, path: path.relative(root, file).split(path.sep).join('/') };
}

function unfit(reason: string, repository: string): SdkError {
  return new SdkError('DAMAGED_REPOSITORY', reason, {
    hint: `Nothing was published. \`sdkctl check ${quoteForShell(displayUrl(repository))}\` lists all faults.`,
  });
}

async function upload(
  context: Context,
  url: string,
  { file, path: label, size, sha256 }: LocalFile,
  signal: AbortSignal,
): Promise<void> {
  async function* chunks(): AsyncGenerator<Buffer> {
    let sent = 0;
    for await (const chunk of fs.createReadStream(file, { highWaterMark: 1 << 18 }) as AsyncIterable<Buffer>) {
      yield chunk;
      context.report({ type: 'upload-progress', label, sent: (sent += chunk.length), total: size });
    }
  }
  const headers = { 'content-type': 'application/octet-stream', 'content-length': String(size) };
  const body = (): Readable => Readable.from(chunks(), { objectMode: false });
  await callHub(context, url, `-/blobs/${sha256}`, {
    method: 'PUT',
    headers,
    body,
    signal,
    extraPatienceMs: size / VERIFYING_BYTES_PER_MS,
  });
  context.report({ type: 'upload-done', label, bytes: size });
}

/** Hides a release from new installs, and keeps it for those who have it. */
export function withdraw(
  context: Context,
  spec: string,
  address: string,
  { undo = false } = {},
): Promise<{ id: string; version: string; withdrawn: boolean }> {
  const { id, constraint: version } = parseSpec(spec);
  if (!version)
    throw new SdkError('BAD_USAGE', `${spec} names no version`, { hint: `Name one release, as in ${id}@1.0.0.` });
  return callHub(
    context,
    hostedRepository(context, address),
    '-/withdrawals',
    jsonBody({ id, version, withdrawn: !undo }),
  );
}

export function register(
  context: Context,
  hub: string,
  { name, url, contact }: Registration,
): Promise<{ name: string; status: string }> {
  return callHub(
    context,
    remoteAddress(context, hub),
    HUB_PROVIDERS_PATH,
    jsonBody({ name, url: remoteAddress(context, url), contact }),
  );
}
