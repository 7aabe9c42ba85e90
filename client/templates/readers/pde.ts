/** Eclipse PDE's template sections: a plug-in with `templates/<id>/` folders, or one such folder by itself. */
import path from 'node:path';
import { uniqueBy } from '../../../shared/collections.js';
import { readProperties } from '../../../shared/text/properties.js';
import { newTemplate, type Template } from '../engine/model.js';
import type { TemplateFiles } from './files.js';
import { DESCRIPTOR, readDescriptor } from './native.js';
import { withPdeKeys } from './pde-keys.js';
import { readSection } from './sections.js';

/** Newest schema version first. Of each id only the first counts; versions are not merged. */
export function sectionFolders(files: TemplateFiles): string[] {
  const roots = files
    .list('.', 'top')
    .filter(({ name, isFolder }) => isFolder && /^templates(_\d+(\.\d+)*)?$/.test(name));
  const ordered = roots.map(({ name }) => name).sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  const folders = ordered.flatMap((root) =>
    files.list(root, 'top').flatMap(({ name, isFolder }) => (isFolder ? [`${root}/${name}`] : [])),
  );
  return uniqueBy(folders, (folder) => path.posix.basename(folder));
}

/** `folder` is the section's, below the root of `files`, where `plugin.properties` may be. */
export async function readPdeSection(files: TemplateFiles, folder: string): Promise<Template> {
  const id = path.posix.basename(folder === '.' ? files.root.replaceAll('\\', '/') : folder);
  const labels = await readLabels(files);
  const template = newTemplate({
    id,
    format: 'pde',
    name: labels.get(`template.${id}.name`),
    description: labels.get(`template.${id}.desc`),
  });
  const section = { folder, syntax: 'pde' as const, isPde: true, except: [DESCRIPTOR] };
  for (const descriptor of [...(folder === '.' ? [] : [`${folder}.toml`]), path.posix.join(folder, DESCRIPTOR)]) {
    if (await files.read(descriptor)) return readDescriptor(files, descriptor, { ...section, template });
  }
  const skipped = [
    `The Java class of the section ${id}: its defaults, file filters, dependencies and manifest edits. A descriptor, ${id}.toml, can stand in for it.`,
  ];
  return withPdeKeys({ ...template, skipped, steps: await readSection(files, section) });
}

/** The plug-in's labels, with those of the user's language over the default ones. */
export async function readLabels(files: TemplateFiles): Promise<Map<string, string>> {
  const { locale } = files.context;
  const suffixes = ['', ...(locale ? [`_${locale.split('_')[0]}`, `_${locale}`] : [])];
  const labels = new Map<string, string>();
  for (const name of suffixes.flatMap((suffix) => [`fragment${suffix}.properties`, `plugin${suffix}.properties`])) {
    for (const [key, value] of readProperties((await files.read(name)) ?? Buffer.alloc(0))) labels.set(key, value);
  }
  return labels;
}

/** In a plug-in's XML, `%key` stands for a label. */
export function labelOf(labels: Map<string, string>, text: string | undefined): string | undefined {
  return text?.startsWith('%') ? (labels.get(text.slice(1)) ?? text.slice(1)) : text;
}
