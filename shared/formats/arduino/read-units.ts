/** Finds and opens a package index. */
import { readDecompressed } from '../../archive/compression.js';
import { detectPackaging } from '../../archive/packaging.js';
import { readStart } from '../../files/files.js';
import { limitExceeded, LIMITS } from '../../limits.js';
import { below, displayUrl } from '../../net/urls.js';
import { decodeText, encodingGuessNote } from '../../text/decode.js';
import type { IndexReader, UnitIndex } from '../format.js';
import { formatsNamedBy } from '../formats.js';
import { arduinoFormat } from './format.js';
import { parseJson } from './json.js';
import { isPackageIndex, readReleases } from './releases.js';
import { installableUnits } from './units.js';

/** arduino-cli keeps indexes by their file names, so a mirror's must differ from the official one. */
export const MIRROR_INDEX = 'package_mirror_index.json';
const NAMES_IN_A_FOLDER = [MIRROR_INDEX, 'package_index.json', 'package_index.tar.bz2'];

export async function readUnits(url: string, reader: IndexReader): Promise<UnitIndex | undefined> {
  const named = formatsNamedBy(url);
  if (named.length > 0 && !named.includes(arduinoFormat)) return undefined;
  const inFolder = NAMES_IN_A_FOLDER.map((name) => below(url, name));
  const index = await reader.find(named.length > 0 ? [url, ...inFolder] : inFolder);
  if (!index) return undefined;

  const label = displayUrl(index.url);
  const warn = (message: string): void => reader.warn(message);
  const document = await readDocument(index.file, label, warn);
  if (!isPackageIndex(document)) return undefined;
  const releases = readReleases(document, label, warn);
  return { title: releases.at(0)?.packager, units: installableUnits(releases, index.url) };
}

/** Reads JSON that is plain, compressed, or in a tar beside its signature. */
export async function readDocument(file: string, label: string, warn: (message: string) => void): Promise<unknown> {
  const bytes = await collect(readDecompressed(file, detectPackaging(readStart(file)), label), label);
  const json = detectPackaging(bytes) === 'tar' ? await jsonInTar(bytes, label) : bytes;
  if (!json) return undefined;
  return parseJson(
    decodeText(json, () => warn(encodingGuessNote(label))),
    label,
  );
}

async function jsonInTar(tar: Buffer, label: string): Promise<Buffer | undefined> {
  const { readTar } = await import('../../archive/tar/reader.js');
  for await (const entry of readTar([tar], label)) {
    // macOS adds a hidden twin of each file.
    if (entry.kind !== 'file' || !/(^|\/)[^./][^/]*\.json$/.test(entry.name.slice(-255))) continue;
    const content = entry.content();
    return Buffer.isBuffer(content) ? content : collect(content, label);
  }
  return undefined;
}

async function collect(chunks: AsyncIterable<Buffer>, label: string): Promise<Buffer> {
  const collected: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > LIMITS.indexBytes) throw limitExceeded(`${label} expands to more than ${LIMITS.indexBytes} bytes`);
    collected.push(chunk);
  }
  return Buffer.concat(collected);
}
