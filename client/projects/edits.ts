/** What `use` and `new` write into `sdkctl.toml`. */
import { uniqueBy } from '../../shared/collections.js';
import { inRange } from '../../shared/model/range.js';
import { notInstalled } from '../catalog/installed.js';
import { parseConstraint, parseSpec } from '../catalog/specs.js';
import type { UnitRecord } from '../home/profile.js';
import { portableAddress } from './addresses.js';
import { isFromNamedSource } from './fit.js';
import type { ProjectFile } from './project-file.js';
import type { Project } from './project.js';
import { TomlEditor } from './toml-editor.js';

export async function addSdks(project: Project, specTexts: string[], provider: string | undefined): Promise<string[]> {
  const specs = specTexts.map(parseSpec);
  const unranged = specs.filter(
    ({ id, constraint }) => !constraint && !project.file.sdks.some((each) => each.id === id),
  );
  const editor = new TomlEditor(project.bytes);
  for (const { id, constraint } of specs) if (constraint) editor.set('sdks', id, constraint);
  for (const { id } of unranged) editor.set('sdks', id, '*');
  if (provider !== undefined) for (const { id } of specs) editor.set('providers', id, provider);
  project.rewrite(editor.bytes);

  const notes = await project.relock({ widely: true, typed: specs.map(({ id }) => id) });
  const roots = project.lock.flatMap(({ folders }) => folders.filter(({ isRoot }) => isRoot));
  // The oldest, so that the range holds on every platform.
  const rootOf = (id: string): UnitRecord =>
    roots
      .filter(({ owner }) => owner.id === id)
      .map(({ owner }) => project.records.get(owner.record))
      .reduce((a, b) => (b.unit.version.key < a.unit.version.key ? b : a));
  for (const { id } of unranged) editor.set('sdks', id, await compatibleRange(rootOf(id)));
  // A provider's name may be one that only this user knows.
  if (provider !== undefined)
    for (const { id } of specs) editor.set('providers', id, portableAddress(project.file, rootOf(id).provider));
  addSources(editor, project.file, project.lockedUnits);
  project.rewrite(editor.bytes);
  return notes;
}

export function removeSdks(project: Project, ids: string[]): Promise<string[]> {
  const known = project.file.sdks.map(({ id }) => id);
  const editor = new TomlEditor(project.bytes);
  for (const id of ids) {
    if (!known.includes(id)) throw notInstalled(id, known, 'is not in sdkctl.toml', 'Name an id under [sdks].');
    for (const table of ['sdks', 'providers']) editor.remove(table, id);
  }
  project.rewrite(editor.bytes);
  return project.relock();
}

/** The file for a new project. `needed` are the units that `sdks` take in all. */
export async function newProjectFile(
  folder: string,
  sdks: { record: UnitRecord; constraint?: string }[],
  needed: UnitRecord[],
): Promise<Buffer> {
  const editor = new TomlEditor(Buffer.from('# The SDKs of this project. `sdkctl sync` installs them.\n\n[sdks]\n'));
  for (const { record, constraint } of sdks)
    editor.set('sdks', record.unit.id, constraint ?? (await compatibleRange(record)));
  addSources(editor, { folder, nearby: [], sources: [] }, needed);
  return editor.bytes;
}

/** So that a teammate who has added no source can lock too. */
function addSources(
  editor: TomlEditor,
  file: Pick<ProjectFile, 'folder' | 'nearby' | 'sources'>,
  units: UnitRecord[],
): void {
  const sources = units.flatMap((unit) => (isFromNamedSource(file, unit) ? [] : (unit.source ?? [])));
  for (const source of uniqueBy(sources, ({ url }) => url)) {
    const url = portableAddress(file, source.url);
    const artifacts = source.artifactsUrl && portableAddress(file, source.artifactsUrl);
    editor.append('sources', artifacts ? { url, artifacts } : url, 'url');
  }
}

/** `^4.2.0` where such a range holds the version, and else exactly the version. */
async function compatibleRange({ unit: { version }, format }: UnitRecord): Promise<string> {
  const numbers = version.prerelease ? undefined : /^\d+(\.\d+){0,2}/.exec(version.text)?.[0];
  const ranges = numbers ? await parseConstraint(format, `^${numbers}`).catch(() => []) : [];
  return ranges.some((range) => inRange(range, version)) ? `^${numbers}` : version.text;
}
