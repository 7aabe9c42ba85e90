/** Finds the templates at a location: a folder, an archive, a descriptor file or a URL. */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { identifyArchive } from '../../../shared/archive/packaging.js';
import { unpack } from '../../../shared/archive/unpack.js';
import { SdkError } from '../../../shared/errors.js';
import { statIfPresent, uniqueName } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import { displayUrl, isRemote } from '../../../shared/net/urls.js';
import { attribute, childrenNamed } from '../../../shared/xml/element.js';
import type { Context } from '../../context.js';
import { newTemplate, type Template, type TemplateFormat } from '../engine/model.js';
import { atfModels, describeAtf, readAtfModel } from './atf.js';
import { fetchFile, rootNameOf, TemplateFiles } from './files.js';
import { mtjElements, readMtjTemplate } from './mtj.js';
import { DESCRIPTOR, readDescriptor } from './native.js';
import { labelOf, readLabels, readPdeSection, sectionFolders } from './pde.js';
import { describeProtewiz, readProtewiz, required } from './protewiz.js';

/** A template's heading, and the way to read the rest. One that is broken costs only itself. */
export interface Offer {
  heading: Template;
  read(): Promise<Template>;
}

const DESCRIPTORS_AT_A_URL = [DESCRIPTOR, 'index.xml', 'templates.xml', 'plugin.xml'];

const whole = (template: Template): Offer => ({ heading: template, read: async () => template });

/** `url` is a `file:` or http(s) URL. What is unpacked or downloaded goes to `scratch`. */
export async function offersAt(
  context: Context,
  url: string,
  scratch: string,
  format?: TemplateFormat,
): Promise<Offer[]> {
  const found = await search(context, url, scratch, format);
  const offers = found.filter(({ heading }) => !format || heading.format === format);
  if (offers.length > 0) return offers;
  throw new SdkError('BAD_INPUT', `No ${format ? `${format} ` : ''}template was found at ${displayUrl(url)}`, {
    hint:
      found.length > 0
        ? `It holds ${found[0].heading.format} templates; leave --format out.`
        : 'Give the folder or the descriptor of a template. For a plain folder of files with $key$ in them, add --format pde.',
  });
}

async function search(
  context: Context,
  url: string,
  scratch: string,
  format: TemplateFormat | undefined,
): Promise<Offer[]> {
  const open = (root: string, label?: string): TemplateFiles => new TemplateFiles(context, root, scratch, label);
  const local = isRemote(url)
    ? url.endsWith('/')
      ? undefined
      : await fetchFile(context, url, scratch)
    : fileURLToPath(url);
  const stats = local === undefined ? undefined : statIfPresent(local, fs.statSync);
  if (stats?.isDirectory()) return inFolder(open, fs.realpathSync(local!), format);
  if (stats && (await identifyArchive(local!))) {
    const root = path.join(
      scratch,
      uniqueName(),
      safeName(path.basename(displayUrl(url)).replace(/\.(zip|jar|tgz|tar(\.\w+)?)$/, '')),
    );
    await unpack(local!, {
      label: displayUrl(url),
      folder: new ConfinedFolder(root),
      into: '',
      signal: context.signal,
    });
    const [only, ...others] = fs.readdirSync(root, { withFileTypes: true });
    const isWrapped = only?.isDirectory() && others.length === 0 && !/^(templates(_.*)?|java|bin)$/.test(only.name);
    return inFolder(
      (folder) => open(folder, displayUrl(url)),
      isWrapped ? path.join(root, only.name) : root,
      format,
      false,
    );
  }
  if (!isRemote(url)) {
    const section = local!.replace(/\.toml$/, '');
    const isBesideSection = section !== local && statIfPresent(section)?.isDirectory();
    return isBesideSection
      ? inFolder(open, section, 'pde')
      : stats
        ? inDescriptor(open(path.dirname(local!)), path.basename(local!))
        : [];
  }
  const { pathname } = new URL(url);
  const named = stats
    ? await inDescriptor(
        open(new URL('.', url).href),
        pathname.slice(pathname.lastIndexOf('/') + 1),
        fs.readFileSync(local!),
      )
    : [];
  for (const name of DESCRIPTORS_AT_A_URL) if (named.length === 0) named.push(...(await inDescriptor(open(url), name)));
  return named;
}

async function inFolder(
  open: (root: string) => TemplateFiles,
  folder: string,
  format: TemplateFormat | undefined,
  hasParents = true,
): Promise<Offer[]> {
  const files = open(folder);
  const top = files.list('.', 'top');
  const hasPdeLayout = top.some(({ name, isFolder }) => isFolder && name === 'java');
  if (format !== 'pde' && !hasPdeLayout) {
    const descriptors = top.filter(({ name, isFolder }) => !isFolder && (name === DESCRIPTOR || name.endsWith('.xml')));
    const indexes = [];
    for (const { name } of descriptors)
      if (rootNameOf((await files.read(name)) ?? Buffer.alloc(0)) === 'template-index') indexes.push({ name });
    const offers: Offer[] = [];
    for (const { name } of indexes.length > 0 ? indexes : descriptors)
      offers.push(...(await inDescriptor(files, name)));
    if (offers.length > 0) return offers;
  }
  const sections = hasPdeLayout ? [] : sectionFolders(files);
  if (sections.length > 0)
    return Promise.all(sections.map(async (section) => whole(await readPdeSection(files, section))));

  // A single folder may lie in a plug-in, which holds its labels or its MTJ element, and may have a descriptor beside it.
  const [parent, name] = [path.dirname(folder), path.basename(folder)];
  const isInPlugin = hasParents && /^templates(_[\d.]+)?$/.test(path.basename(parent));
  const mtj =
    isInPlugin && format !== 'pde'
      ? (await inDescriptor(open(path.dirname(parent)), 'plugin.xml')).filter(({ heading }) => heading.id === name)
      : [];
  if (mtj.length > 0) return mtj;
  const [plugin, section] = isInPlugin
    ? [path.dirname(parent), `${path.basename(parent)}/${name}`]
    : hasParents && name
      ? [parent, name]
      : [folder, '.'];
  const template =
    top.length > 0 && (format ?? 'pde') === 'pde' ? await readPdeSection(open(plugin), section) : undefined;
  const usesKeys =
    template?.variables.some(({ type, page }) => page && type === 'loose') ||
    template?.steps.some((step) => step.kind === 'render' && /\$\w+\$/.test(step.content));
  const isSection =
    format === 'pde' ||
    isInPlugin ||
    usesKeys ||
    top.some((each) => each.isFolder && ['java', 'bin'].includes(each.name));
  return template && (isSection || template.skipped.length === 0) ? [whole(template)] : [];
}

async function inDescriptor(files: TemplateFiles, name: string, fetched?: Buffer): Promise<Offer[]> {
  const bytes = fetched ?? (await files.read(name));
  if (bytes && name.endsWith('.toml')) return [whole(await readDescriptor(files, name))];
  const rootName = bytes && rootNameOf(bytes);
  if (
    !['template-index', 'project-template', 'plugin', 'fragment', 'extension', 'model', 'template'].includes(
      rootName ?? '',
    )
  )
    return [];
  const [root, source] = [await files.xml(name), files.describe(name)];
  if (rootName === 'project-template')
    return [{ heading: describeProtewiz(root), read: () => readProtewiz(files, root, source) }];
  if (rootName === 'template-index') {
    return Promise.all(
      childrenNamed(root, 'template').map((entry) =>
        indexedOffer(files, required(entry, 'name', source), required(entry, 'url', source)),
      ),
    );
  }
  const labels = await readLabels(files);
  return [
    ...mtjElements(root).map((element): Offer => {
      const [title, description] = ['name', 'overview'].map((key) => labelOf(labels, attribute(element, key)));
      return {
        heading: newTemplate({ id: attribute(element, 'id')!, format: 'mtj', name: title, description }),
        read: () => readMtjTemplate(files, element, labels),
      };
    }),
    ...atfModels(root).map((model) => ({
      heading: describeAtf(model, labels),
      read: () => readAtfModel(files, root, model, labels, source),
    })),
  ];
}

async function indexedOffer(files: TemplateFiles, title: string, url: string): Promise<Offer> {
  try {
    const description = await files.xml(url);
    return {
      heading: describeProtewiz(description, title),
      read: () => readProtewiz(files, description, files.describe(url), title),
    };
  } catch (error) {
    if (!(error instanceof SdkError) || error.code === 'CANCELLED') throw error;
    return {
      heading: newTemplate({ id: title, format: 'protewiz', description: error.message }),
      read: () => Promise.reject(error),
    };
  }
}
