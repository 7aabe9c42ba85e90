import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { forEachChunk, isFolder, temporaryFolder, uniqueName, withScratchFolder } from '../../../shared/files/files.js';
import { writeArtifactRecord, writeUnitRecord } from '../../../shared/formats/p2/publishing/records.js';
import { compareUnits, unitLabel } from '../../../shared/model/unit.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import type { PackOptions, PackResult } from '../authoring-types.js';
import { RepositoryFolder } from '../repository-folder.js';
import { signerFor } from '../signing.js';
import { Contents } from './contents.js';
import { readManifest } from './manifest.js';
import { describeRelease } from './release.js';

/** Turns manifests into a p2 repository, or adds them to one. The same input gives the same bytes. */
export async function pack(
  context: Context,
  manifestPaths: string[],
  options: Partial<PackOptions>,
): Promise<PackResult> {
  const { cwd, report, signal } = context;
  const { dryRun = false } = options;
  if (options.out === undefined && !dryRun)
    throw new SdkError('BAD_USAGE', 'pack needs --out', {
      hint: 'Name the repository’s folder, as in --out repo, or add --dry-run.',
    });
  // Without a repository, a dry run packs as into a new one.
  const out = path.resolve(cwd, options.out ?? path.join(temporaryFolder(), uniqueName()));
  const warn = (message: string): void => report({ type: 'warning', message });
  const manifests = manifestPaths
    .map((given) => (isFolder(path.resolve(cwd, given)) ? path.join(given, 'sdk.toml') : given))
    .map((label) => readManifest(path.resolve(cwd, label), label, warn))
    .sort(compareUnits);
  const sign = signerFor(context, out, options);
  // The signing key must never end up in a payload.
  const secrets = options.sign === undefined ? [] : [path.resolve(cwd, options.sign)];
  return withScratchFolder(temporaryFolder(), async (scratch) => {
    const repository = await RepositoryFolder.open(out, context.network);
    const packed: PackResult['packed'] = [];
    for (const manifest of manifests) {
      report({ type: 'step', message: `Packing ${unitLabel(manifest)}` });
      const contents = new Contents(warn);
      const units = await describeRelease(manifest, {
        scratch,
        excluded: [out, ...secrets, manifest.file, path.join(path.dirname(manifest.file), '.git')],
        patterns: manifest.exclude,
        contents,
        warn,
        signal,
      });
      for (const unit of units) {
        if (unit.file)
          repository.addArtifact(writeArtifactRecord(unit.artifact!, measure(unit.file)), unit.file, unitLabel(unit));
      }
      const [added] = units.map((unit) => repository.addUnit(unit, writeUnitRecord(unit)));
      const { files, leftOut, usedPatterns } = contents;
      const unused = manifest.exclude.filter((pattern) => !usedPatterns.has(pattern));
      if (unused.length > 0)
        warn(`In exclude, nothing matches ${listSome(unused, 10)}. A pattern is relative to the payload’s top.`);
      const size = sum(files.map((file) => file.size));
      const downloadSize = sum(units.map(({ file }) => (file ? fs.statSync(file).size : 0)));
      packed.push({ id: manifest.id, version: manifest.version.text, added, files, size, downloadSize, leftOut });
    }
    signal?.throwIfAborted();
    if (!dryRun) await repository.save(manifests[0].provider ?? manifests[0].name, sign);
    return { out: options.out === undefined ? '' : out, packed, dryRun };
  });
}

function measure(file: string): { size: number; sha256: string; sha512: string } {
  const hashes = [createHash('sha256'), createHash('sha512')];
  forEachChunk(file, (chunk) => hashes.forEach((hash) => hash.update(chunk)));
  const [sha256, sha512] = hashes.map((hash) => hash.digest('hex'));
  return { size: fs.statSync(file).size, sha256, sha512 };
}
