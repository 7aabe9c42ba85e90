/** The wizard and snippet models of Eclipse ATF. */
import path from 'node:path';
import { uniqueBy } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../shared/xml/element.js';
import { newTemplate, type Page, type Step, type Template, type Variable } from '../engine/model.js';
import { descendants, isBinary, templateText, type TemplateFiles } from './files.js';
import { labelOf } from './pde.js';
import { required } from './protewiz.js';
import { readSection } from './sections.js';

/** The builder puts these on the first page of every wizard. */
export const PREDEFINED_VARIABLES = ['appName', 'appRoot', 'project', 'ajaxRoot'];

const TYPES = new Map<string, Variable['type']>(
  Object.entries({
    String: 'string',
    Boolean: 'boolean',
    Project: 'project',
    StringOptions: 'choice',
    RelativePath: 'path',
  } as const),
);

export function atfModels(plugin: XmlElement): XmlElement[] {
  return descendants(plugin, 'model').filter(
    (model) => attribute(model, 'targetWizard') ?? attribute(model, 'targetSnippet'),
  );
}

export function describeAtf(model: XmlElement, labels: Map<string, string>): Template {
  const snippet = attribute(model, 'targetSnippet');
  const first = snippet ? child(model, 'dialog') : child(child(model, 'pages'), 'page');
  const name = labelOf(labels, attribute(snippet ? first : model, 'title'));
  return newTemplate({
    id: snippet ?? attribute(model, 'targetWizard')!,
    format: 'atf',
    kind: snippet ? 'snippet' : 'project',
    name,
    description: labelOf(labels, child(first, 'description')?.text),
  });
}

export async function readAtfModel(
  files: TemplateFiles,
  plugin: XmlElement,
  model: XmlElement,
  labels: Map<string, string>,
  source: string,
): Promise<Template> {
  const template = describeAtf(model, labels);
  const declared = childrenNamed(child(model, 'variables'), 'variable').map((each) =>
    readVariable(each, labels, template, source),
  );
  const views =
    template.kind === 'snippet' ? childrenNamed(model, 'dialog') : childrenNamed(child(model, 'pages'), 'page');
  const asked: Variable[] = [];
  const pages = views.map((view, index): Page => {
    const name = attribute(view, 'name') ?? 'dialog';
    const references = childrenNamed(view, 'variableRef').map((reference) => required(reference, 'name', source));
    template.faults.push(...pageFaults(name, references, declared, views.slice(0, index), template.kind));
    if (child(view, 'validator')) template.skipped.push(`The validator of the page ${name}, which is Java.`);
    asked.push(
      ...references.flatMap((reference) =>
        declared
          .filter((each) => each.name === reference)
          .map((each) => ({ ...each, page: each.type === 'path' ? undefined : String(index) })),
      ),
    );
    return {
      name: String(index),
      title: labelOf(labels, attribute(view, 'title')) ?? name,
      description: labelOf(labels, child(view, 'description')?.text),
    };
  });
  const variables = uniqueBy([...asked, ...declared], ({ name }) => name);
  if (variables.length < declared.length) template.faults.push('a variable is declared twice');
  const isPersonality = descendants(plugin, 'natureArtifactHandler').length > 0 && template.kind === 'project';
  for (const name of isPersonality ? PREDEFINED_VARIABLES : []) {
    if (!asked.some((each) => each.name === name && each.page === '0'))
      template.faults.push(`the predefined variable ${name} is not on the first page`);
  }
  const operations = template.kind === 'snippet' ? [model] : childrenNamed(child(model, 'finish'), 'operation');
  for (const operation of operations) template.steps.push(...(await readOperation(files, operation, source)));
  if (isPersonality) template.steps.push(...(await runtimeSteps(files, plugin, template, variables)));
  return { ...template, pages, variables };
}

function pageFaults(
  name: string,
  references: string[],
  declared: Variable[],
  earlier: XmlElement[],
  kind: Template['kind'],
): string[] {
  return [
    ...(earlier.some((view) => attribute(view, 'name') === name) ? [`two pages are named ${name}`] : []),
    ...(references.length === 0 && kind === 'project' ? [`the page ${name} has no variable`] : []),
    ...references
      .filter((each, index) => references.indexOf(each) < index)
      .map((each) => `${each} is on the page ${name} twice`),
    ...references
      .filter((each) => !declared.some((variable) => variable.name === each))
      .map((each) => `the page ${name} shows ${each}, which is not declared`),
  ];
}

function readVariable(
  element: XmlElement,
  labels: Map<string, string>,
  { skipped }: Template,
  source: string,
): Variable {
  const [name, typeName] = [required(element, 'name', source), attribute(element, 'type') ?? 'String'];
  const options = (attribute(element, 'options') ?? '')
    .split(',')
    .map((option) => option.trim())
    .filter(Boolean);
  const type = typeName === 'StringOptions' && options.length === 0 ? 'string' : TYPES.get(typeName);
  if (!type) skipped.push(`The type ${typeName} of ${name}, which is Java. It is asked for as text.`);
  for (const filter of childrenNamed(element, 'projectFilter'))
    skipped.push(`The project filter ${attribute(filter, 'class')} of ${name}, which is Java.`);
  return {
    name,
    type: type ?? 'string',
    label: (labelOf(labels, attribute(element, 'displayName')) ?? name).replace(/[&:]/g, ''),
    required: attribute(element, 'required') === 'true' && type !== 'path',
    default: attribute(element, 'value') ?? attribute(element, 'defaultValue'),
    choices: options.map((value) => ({ value, label: value })),
    to: attribute(element, 'to'),
  };
}

/** A path with `${…}` is taken literally if such a file exists. Otherwise each file that it could name gets a step. */
async function readOperation(files: TemplateFiles, operation: XmlElement, source: string): Promise<Step[]> {
  const type = attribute(operation, 'type') ?? 'CreateFile';
  if (type !== 'CreateFile')
    throw new SdkError('BAD_INPUT', `${source}: the operation ${type} is Java, and only CreateFile is supported`, {
      hint: 'Take it out of the template, or tell its author.',
    });
  const dest =
    operation.name === 'model'
      ? ['snippet']
      : [(attribute(operation, 'location') ?? '').replace(/^\/+/, ''), required(operation, 'name', source)];
  const common = { dest, project: attribute(operation, 'project'), syntax: 'jet' as const };
  const name = attribute(child(operation, 'template'), 'path')?.replace(/^\/+/, '');
  if (name === undefined) return [{ ...common, source, kind: 'render', content: '' }];
  const toStep = async (file: string, when?: string[]): Promise<Step> => {
    const bytes = await files.require(file);
    return {
      ...common,
      when,
      source: files.describe(file),
      ...(isBinary(bytes) ? { kind: 'copy', bytes } : { kind: 'render', content: templateText(bytes) }),
    };
  };
  if (!name.includes('${') || (await files.read(name))) return [await toStep(name)];
  const folder = path.posix.dirname(`${name.slice(0, name.indexOf('${'))}x`);
  const ending = name.slice(name.lastIndexOf('}') + 1);
  const candidates = files
    .list(folder)
    .filter((file) => !file.isFolder && file.name.endsWith(ending))
    .map((file) => path.posix.join(folder, file.name));
  const tests = candidates.map((file) => `${JSON.stringify(name)} == ${JSON.stringify(file)}`);
  const missing: Step = {
    ...common,
    source,
    kind: 'refuse',
    reason: `its file ${name} does not exist`,
    when: tests.map((test) => `!(${test})`),
  };
  return [...(await Promise.all(candidates.map((file, index) => toStep(file, [tests[index]])))), missing];
}

/** The library's own files, which Eclipse copies when a project gets the personality's nature. */
async function runtimeSteps(
  files: TemplateFiles,
  plugin: XmlElement,
  { skipped }: Template,
  variables: Variable[],
): Promise<Step[]> {
  const steps: Step[] = [];
  for (const runtime of descendants(plugin, 'runtimePlugin')) {
    const folder = (attribute(runtime, 'libRoot') ?? '').replace(/^\/+/, '');
    const found = folder ? await readSection(files, { folder, syntax: 'braces', copy: ['*'] }) : [];
    if (found.length === 0)
      skipped.push(`The runtime files of the plug-in ${attribute(runtime, 'id')}, which are not in this one.`);
    const into = variables.some(({ name }) => name === 'ajaxRoot') ? '${ajaxRoot}' : folder;
    const project = variables.find(({ type }) => type === 'project')?.name;
    steps.push(...found.map((step) => ({ ...step, dest: [into, ...step.dest], project: project && `\${${project}}` })));
  }
  return steps;
}
