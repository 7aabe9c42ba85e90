/** A simple p2 repository in a folder, as `pack` and `mirror` add to it. Nothing is written before `save`. */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compareText } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent } from '../../shared/files/files.js';
import { safeName } from '../../shared/files/safe-name.js';
import { p2Format } from '../../shared/formats/p2/format.js';
import { artifactKeyOf, CLASSIFIER, formatArtifactKey, type ArtifactKey } from '../../shared/formats/p2/names.js';
import {
  encodeIndex,
  INDEX_FORMS,
  writeArtifactsXml,
  writeContentXml,
  writeLayoutHint,
  type PlacedArtifact,
} from '../../shared/formats/p2/write-index.js';
import { RecordedReading } from '../../shared/formats/recorded-reading.js';
import { SIGNATURE_FILE } from '../../shared/formats/signature.js';
import { copyAtomically, writeIfChanged } from '../../shared/formats/write-files.js';
import type { Download } from '../../shared/model/artifact.js';
import { compareUnits, unitKey, unitLabel, type UnitSummary } from '../../shared/model/unit.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import type { Network } from '../../shared/net/network.js';
import { isWithin, normalizeUrl } from '../../shared/net/urls.js';
import { parseXml } from '../../shared/xml/read.js';
import type { Signer } from './signing.js';

type Identity = Pick<UnitSummary, 'id' | 'version'>;

export class RepositoryFolder {
  title: string | undefined;
  private readonly units = new Map<string, Identity & { record: string }>();
  private readonly artifacts = new Map<string, { placed: PlacedArtifact; download?: Download }>();
  /** What to copy in, by its path in the repository. */
  private readonly arriving = new Map<string, string>();

  private constructor(readonly folder: string) {}

  static async open(folder: string, network: Network): Promise<RepositoryFolder> {
    const repository = new RepositoryFolder(folder);
    const isComposite = ['compositeContent.xml', 'compositeContent.jar'].some((name) =>
      statIfPresent(path.join(folder, name)),
    );
    if (isComposite || statIfPresent(folder, fs.statSync)?.isDirectory() === false) {
      throw new SdkError(
        'BAD_USAGE',
        `${folder} is ${isComposite ? 'a composite repository' : 'a file'}, so nothing can be added to it`,
        {
          hint: 'Give --out a new folder, or that of a simple repository.',
        },
      );
    }
    const [url, reader, options] = [
      normalizeUrl(pathToFileURL(folder)),
      new RecordedReading(new IndexFetcher(network, folder)),
      { keepRecords: true },
    ];
    const [units, artifacts] = [
      await p2Format.readUnits(url, reader, options),
      await p2Format.readArtifacts(url, reader, options),
    ];
    repository.title = units?.title;
    for (const [{ id, version }, record] of units?.records ?? [])
      repository.units.set(unitKey({ id, version }), { id, version, record });
    for (const [key, download] of artifacts?.downloads ?? []) {
      const [location = download.refusedUrl!] = download.urls;
      const place = isWithin(url, location)
        ? { path: path.relative(folder, fileURLToPath(location)).split(path.sep).join('/') }
        : { url: location };
      repository.artifacts.set(key, { placed: { record: artifacts!.records!.get(key)!, ...place }, download });
    }
    return repository;
  }

  /** Returns whether it is new. The same id and version with other content is refused. */
  addUnit({ id, version }: Identity, record: string): boolean {
    const present = this.units.get(unitKey({ id, version }));
    if (present && present.record !== record) throw this.clash(unitLabel({ id, version }), 'another description');
    this.units.set(unitKey({ id, version }), { id, version, record });
    return !present;
  }

  /** The file of an artifact that the repository had when it was opened, if it is still there. */
  fileOf(key: string): string | undefined {
    const { placed, download } = this.artifacts.get(key) ?? {};
    const file = download && placed && 'path' in placed ? path.join(this.folder, placed.path) : undefined;
    return file && statIfPresent(file) ? file : undefined;
  }

  /** `file` must stay until `save`. It also replaces a copy that is missing or damaged. */
  addArtifact(record: string, file: string, label: string): void {
    const parts = artifactKeyOf(parseXml(record, label));
    const key = formatArtifactKey(parts);
    const { placed = { record, path: pathFor(parts) }, download } = this.artifacts.get(key) ?? {};
    if (!('path' in placed)) throw this.clash(label, 'a file elsewhere');
    const current = this.arriving.get(placed.path) ?? this.fileOf(key);
    const isInPlace = current !== undefined && hashFile(current) === hashFile(file);
    const digest = download?.digest;
    if (!isInPlace && (digest ? hashFile(file, digest.algorithm) !== digest.hex : current !== undefined))
      throw this.clash(label, 'other bytes');
    if (!isInPlace) this.arriving.set(placed.path, file);
    this.artifacts.set(key, { placed, download });
  }

  /** Files first, then artifacts, then units, so that a reader never meets what is not there yet. */
  async save(defaultTitle: string, sign: Signer | undefined): Promise<void> {
    const title = this.title ?? defaultTitle;
    const artifacts = [...this.artifacts].sort(([a], [b]) => compareText(a, b)).map(([, { placed }]) => placed);
    const indexes = {
      artifacts: writeArtifactsXml(title, artifacts),
      content: writeContentXml(
        title,
        [...this.units.values()].sort(compareUnits).map(({ record }) => record),
      ),
    };
    for (const [name, source] of this.arriving)
      copyAtomically(source, path.join(this.folder, name), { durable: false });
    const forms: Record<string, Buffer> = {};
    for (const name of ['artifacts', 'content'] as const) {
      for (const form of INDEX_FORMS) forms[`${name}.${form}`] = await encodeIndex(name, indexes[name], form);
    }
    for (const [name, bytes] of Object.entries(forms)) this.write(name, bytes);
    if (sign) this.write(SIGNATURE_FILE, sign(forms));
    this.write('p2.index', Buffer.from(writeLayoutHint({ preferXz: true })));
  }

  private write(name: string, bytes: Buffer): void {
    writeIfChanged(path.join(this.folder, name), bytes);
  }

  private clash(label: string, difference: string): SdkError {
    return new SdkError('VERSION_EXISTS', `${label} is already in ${this.folder}, with ${difference}`, {
      hint: 'Nothing was written. Clients keep what they have under a version, so a change needs a new one.',
    });
  }
}

function pathFor({ classifier, id, version }: ArtifactKey): string {
  const folder =
    classifier === CLASSIFIER.bundle ? 'plugins' : classifier === CLASSIFIER.feature ? 'features' : undefined;
  return folder
    ? `${folder}/${safeName(`${id}_${version}.jar`)}`
    : `${safeName(classifier)}/${safeName(`${id}_${version}`)}`;
}
