/** `templates init`: writes a personality as an SDK that `pack` accepts as it is. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../../shared/errors.js';
import { statIfPresent, walkTree, temporaryFolder, withScratchFolder } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import { listSome } from '../../../shared/text/wording.js';
import { element, writeElement, type XmlElement } from '../../../shared/xml/element.js';
import type { Context } from '../../context.js';
import { applyFiles } from '../engine/apply.js';
import { PREDEFINED_VARIABLES } from '../readers/atf.js';
import { slug } from '../readers/files.js';
import { checkTemplates } from './check.js';
import { askForPersonality, toPersonality, type BuilderVariable, type Personality } from './personality.js';

const PREDEFINED: BuilderVariable[] = [
  { name: 'appName', type: 'String', label: 'Application name', default: '${project.name}', required: 'true' },
  { name: 'appRoot', type: 'String', label: 'Application folder', default: 'web' },
  { name: 'project', type: 'Project', label: 'Project', required: 'true' },
  { name: 'ajaxRoot', type: 'String', label: 'Library folder', default: '${appRoot}/lib' },
];
const STARTING_FILE = {
  name: 'index.html',
  location: '${appRoot}',
  content: '<!doctype html>\n<title>${appName}</title>\n',
};

/** `given` holds the answers of a file. Without `isComplete`, a terminal asks. */
export async function initPersonality(
  context: Context,
  where: string,
  given: Record<string, unknown>,
  isComplete: boolean,
): Promise<{ folder: string; files: string[] }> {
  const folder = path.resolve(context.cwd, where);
  const known = { id: slug(path.basename(folder)), ...given };
  const { ask } = context.prompts;
  const personality = toPersonality(ask && !isComplete ? await askForPersonality(ask, known) : known);
  const work = [...filesOf(personality, context.cwd)].map(([name, bytes]) => ({
    path: name,
    action: 'create' as const,
    bytes: Buffer.from(bytes),
  }));
  const { faults } = await withScratchFolder(
    temporaryFolder(),
    (scratch) => (applyFiles(scratch, work), checkTemplates(context, scratch)),
  );
  if (faults.length > 0)
    throw new SdkError('BAD_INPUT', 'The answers break the builder’s rules', {
      details: faults,
      hint: 'Nothing was written. Correct them, and run it again.',
    });
  const taken = work.map((file) => file.path).filter((name) => statIfPresent(path.join(folder, name)));
  if (taken.length > 0)
    throw new SdkError('ALREADY_EXISTS', `${listSome(taken)} in ${folder} would be overwritten`, {
      hint: 'Name a new folder.',
    });
  applyFiles(folder, work);
  return { folder, files: work.map((file) => file.path) };
}

function filesOf(personality: Personality, cwd: string): Map<string, Buffer | string> {
  const { id, name, library } = personality;
  const plugin = `files/templates/${id}`;
  const files = new Map<string, Buffer | string>();
  const existing = (given: string, kind: 'isFile' | 'isDirectory'): string => {
    if (statIfPresent(path.resolve(cwd, given), fs.statSync)?.[kind]()) return path.resolve(cwd, given);
    throw new SdkError('BAD_INPUT', `${given} is not a ${kind === 'isFile' ? 'file' : 'folder'}`, {
      hint: 'Paths are relative to the working folder.',
    });
  };
  const addText = (
    folder: string,
    { name: stem, content = '', file }: { name: string; content?: string; file?: string },
    index: number,
  ): XmlElement => {
    const location = `/${folder}/${index + 1}-${safeName(stem.replace(/[${}]/g, ''))}.template`;
    files.set(plugin + location, file ? fs.readFileSync(existing(file, 'isFile')) : content);
    return element('template', { path: location });
  };
  for (const entry of library ? walkTree(existing(library, 'isDirectory')) : []) {
    if (entry.stats.isFile())
      files.set(`${plugin}/runtime/${entry.path}`, fs.readFileSync(path.resolve(cwd, library!, entry.path)));
  }
  files.set(
    `${plugin}/plugin.xml`,
    `<?xml version='1.0' encoding='UTF-8'?>\n${writeElement(pluginOf(personality, addText))}`,
  );
  files.set('files/sdkctl-extension.json', `${JSON.stringify({ templates: [`templates/${id}`] }, null, 2)}\n`);
  return files.set(
    'sdk.toml',
    `id = "${id}"\nversion = "0.1.0"\nname = ${JSON.stringify(name)}\n\n[[payload]]\nfolder = "files"\n`,
  );
}

function pluginOf(
  { id, name, library, variables, pages, files, snippets }: Personality,
  addText: (folder: string, text: { name: string }, index: number) => XmlElement,
): XmlElement {
  const declare = (all: BuilderVariable[]): XmlElement =>
    element(
      'variables',
      {},
      all.map(({ label, default: defaultValue, ...rest }) =>
        element('variable', { ...rest, displayName: label, defaultValue }),
      ),
    );
  const references = (names: string[]): XmlElement[] => names.map((each) => element('variableRef', { name: each }));
  const unplaced = variables
    .map((variable) => variable.name)
    .filter((each) => !pages.some((page) => page.variables.includes(each)));
  const views = [
    {
      name: 'application',
      title: `${name} application`,
      description: undefined,
      variables: [...PREDEFINED_VARIABLES, ...unplaced],
    },
    ...pages,
  ];
  const wizard = element('model', { targetWizard: id, title: name }, [
    declare([...PREDEFINED, ...variables]),
    element(
      'pages',
      {},
      views.map((page) =>
        element('page', { name: page.name, title: page.title }, [
          ...(page.description ? [element('description', {}, page.description)] : []),
          ...references(page.variables),
        ]),
      ),
    ),
    element(
      'finish',
      {},
      (files.length > 0 ? files : [STARTING_FILE]).map((file, index) =>
        element('operation', { type: 'CreateFile', project: '${project}', location: file.location, name: file.name }, [
          addText('template/file', file, index),
        ]),
      ),
    ),
  ]);
  const models = snippets.map((snippet, index) =>
    element('model', { targetSnippet: snippet.name }, [
      declare(snippet.variables),
      element('dialog', { title: snippet.title }, references(snippet.variables.map((variable) => variable.name))),
      addText('snippets', snippet, index),
    ]),
  );
  const runtime = element(
    'natureArtifactHandler',
    { id, nature: `${id}.nature` },
    library ? [element('runtimePlugin', { id, libRoot: 'runtime', resourcesRoot: 'runtime' })] : [],
  );
  const extension = (point: string, children: XmlElement[]): XmlElement[] =>
    children.length > 0 ? [element('extension', { point: `org.eclipse.atf.${point}` }, children)] : [];
  return element('plugin', {}, [
    ...extension('core.natureArtifactHandler', [runtime]),
    ...extension('templates.wizardModel', [wizard]),
    ...extension('templates.snippetModel', models),
  ]);
}
