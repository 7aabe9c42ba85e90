import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { forEachChunk, isFolder, temporaryFolder, withScratchFolder } from '../../../shared/files/files.js';
import { writeArtifactRecord, writeUnitRecord } from '../../../shared/formats/p2/publishing/records.js';
import { compareUnits, unitLabel } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import type { PackOptions, PackResult } from '../authoring-types.js';
import { RepositoryFolder } from '../repository-folder.js';
import { signerFor } from '../signing.js';
import { readManifest } from './manifest.js';
import { describeRelease } from './release.js';

/** Turns manifests into a p2 repository, or adds them to one. The same input gives the same bytes. */
export async function pack(context: Context, manifestPaths: string[], options: PackOptions): Promise<PackResult> {
  const { cwd, report, signal } = context;
  const out = path.resolve(cwd, options.out);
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
      const units = await describeRelease(manifest, {
        scratch,
        excluded: [out, ...secrets, manifest.file, path.join(path.dirname(manifest.file), '.git')],
        warn,
        signal,
      });
      for (const unit of units) {
        if (unit.file)
          repository.addArtifact(writeArtifactRecord(unit.artifact!, measure(unit.file)), unit.file, unitLabel(unit));
      }
      const [added] = units.map((unit) => repository.addUnit(unit, writeUnitRecord(unit)));
      packed.push({ id: manifest.id, version: manifest.version.text, added });
    }
    signal?.throwIfAborted();
    await repository.save(manifests[0].provider ?? manifests[0].name, sign);
    return { out, packed };
  });
}

function measure(file: string): { size: number; sha256: string; sha512: string } {
  const hashes = [createHash('sha256'), createHash('sha512')];
  forEachChunk(file, (chunk) => hashes.forEach((hash) => hash.update(chunk)));
  const [sha256, sha512] = hashes.map((hash) => hash.digest('hex'));
  return { size: fs.statSync(file).size, sha256, sha512 };
}
