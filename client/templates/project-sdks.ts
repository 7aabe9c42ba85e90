/** The `sdkctl.toml` that `new` writes, so that a teammate gets the SDKs that the project was made with. */
import path from 'node:path';
import { uniqueBy } from '../../shared/collections.js';
import { listIfPresent, statIfPresent } from '../../shared/files/files.js';
import { installedUnits } from '../catalog/installed.js';
import { parseSpec } from '../catalog/specs.js';
import type { Context } from '../context.js';
import { Records } from '../home/profile.js';
import { visibleProfiles } from '../home/visible.js';
import { newProjectFile } from '../projects/edits.js';
import { findProject, PROJECT_FILE } from '../projects/find.js';
import type { FileWork } from './engine/plan.js';
import type { Chosen } from './library.js';

/** A file that is there, or that the template brings, is left alone. */
export async function projectFileFor(
  context: Context,
  { sdk, template }: Chosen,
  root: string,
  work: FileWork[],
): Promise<FileWork[]> {
  if (statIfPresent(path.join(root, PROJECT_FILE)) || work.some((file) => file.path === PROJECT_FILE)) return [];
  const specs = [...template.needs.map(parseSpec), ...(sdk ? [{ id: sdk.owner.id }] : [])];
  const isNew = listIfPresent(root).every((name) => name.startsWith('.'));
  // An empty one would only hide the SDKs of a project further up.
  if (specs.length === 0 && (!isNew || findProject(root) !== undefined)) return [];

  const records = new Records(context.home);
  const installed = installedUnits(context, visibleProfiles(context));
  const sdks = uniqueBy(specs, ({ id }) => id).flatMap((spec) => {
    const found = installed.find(({ member }) => member.id === spec.id);
    return found ? [{ ...spec, record: found.member.record }] : [];
  });
  const needed = new Set(sdks.map(({ record }) => record));
  for (const digest of needed) {
    const folder = installed.find((each) => each.folder.owner.record === digest)?.folder;
    for (const used of [...(folder?.uses ?? []), ...(folder?.parts ?? []).map(({ record }) => record)])
      needed.add(used);
  }
  const bytes = await newProjectFile(
    root,
    sdks.map((each) => ({ ...each, record: records.get(each.record) })),
    [...needed].map((digest) => records.get(digest)),
  );
  return [{ path: PROJECT_FILE, action: 'create', bytes }];
}
