/** Eclipse MTJ's MIDlet templates, which add a class to a suite. */
import { unique } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { attribute, type XmlElement } from '../../../shared/xml/element.js';
import { MAIN_PAGE, newTemplate, type Step, type Template, type Variable } from '../engine/model.js';
import { descendants, templateText, type TemplateFiles } from './files.js';
import { JAVA_NAME, JAVA_PACKAGE } from './pde-keys.js';
import { labelOf } from './pde.js';
import { readSection } from './sections.js';

const page = MAIN_PAGE.name;

const COMMON_FIELDS: Variable[] = [
  { name: 'package_name', type: 'string', label: 'Package', page, pattern: JAVA_PACKAGE },
  { name: 'class_name', type: 'string', label: 'Class', page, pattern: JAVA_NAME, required: true },
  {
    name: 'midlet_name',
    type: 'string',
    label: 'MIDlet name',
    default: '${class_name}',
    pattern: { source: '[^,]*', meaning: 'without a comma' },
  },
  { name: 'source_folder', type: 'string', label: 'Source folder', default: '${project.sourceFolder}' },
  {
    name: 'package_path',
    type: 'string',
    label: 'Package folder',
    derive: { source: 'package_name', regex: '\\.', replacement: '/' },
  },
  {
    name: 'package_prefix',
    type: 'string',
    label: 'Package prefix',
    derive: { source: 'package_name', regex: '(?<=.)$', replacement: '.' },
  },
];

/** The extension point's id is not documented, so the element is told by its attributes. */
export function mtjElements(plugin: XmlElement): XmlElement[] {
  return descendants(plugin, 'template').filter(
    (each) => attribute(each, 'id') && (attribute(each, 'provider') ?? attribute(each, 'overview')),
  );
}

export async function readMtjTemplate(
  files: TemplateFiles,
  element: XmlElement,
  labels: Map<string, string>,
): Promise<Template> {
  const id = attribute(element, 'id')!;
  const folder = `templates/${id}`;
  const steps: Step[] = [];
  const tags: string[] = [];
  for (const { name } of files.list(`${folder}/java`).filter((file) => file.name.endsWith('.template'))) {
    const content = templateText(await files.require(`${folder}/java/${name}`));
    tags.push(...[...`${name} ${content}`.matchAll(/\$([A-Za-z_]\w*)\$/g)].map(([, tag]) => tag));
    steps.push(...classSteps(name, content, files.describe(`${folder}/java/${name}`)));
  }
  if (steps.length === 0)
    throw new SdkError('BAD_INPUT', `${files.describe(`${folder}/java`)} holds no .template file`, {
      hint: 'The folder must be named exactly as the template’s id.',
    });
  steps.push(...(await readSection(files, { folder: `${folder}/resources`, syntax: 'braces', copy: ['*'] })));
  const custom = unique(tags).filter((tag) => !COMMON_FIELDS.some(({ name }) => name === tag));
  const provider = attribute(element, 'provider');
  return newTemplate({
    id,
    format: 'mtj',
    name: labelOf(labels, attribute(element, 'name')),
    description: labelOf(labels, attribute(element, 'overview') ?? attribute(element, 'description')),
    variables: [...COMMON_FIELDS, ...custom.map((name): Variable => ({ name, type: 'loose', label: name, page }))],
    steps: [...steps, ...jadSteps(attribute(element, 'permissions'), files.describe(folder))],
    skipped: provider ? [`The provider ${provider}, which is Java. Its fields were found by scanning the files.`] : [],
  });
}

function classSteps(name: string, content: string, source: string): Step[] {
  const stem = /\bclass\s+\$class_name\$(?![\w$])/.test(content)
    ? '$class_name$'
    : name.replace(/(\.java)?\.template$/, '');
  const step = {
    kind: 'render' as const,
    dest: ['$source_folder$', '$package_path$', `${stem}.java`],
    source,
    syntax: 'tags' as const,
  };
  return [
    { ...step, content, when: ['package_name != ""'] },
    {
      ...step,
      content: content.replace(/\bpackage\s+\$package_name\$\s*;[ \t]*(\r?\n)?/, ''),
      when: ['package_name == ""'],
    },
  ];
}

function jadSteps(permissions: string | undefined, source: string): Step[] {
  const step = {
    kind: 'merge' as const,
    dest: ['${project.jad}'],
    source,
    syntax: 'braces' as const,
    format: 'jad' as const,
  };
  const suite = {
    'MIDlet-Name': '${project.name}',
    'MIDlet-Vendor': '${project.name}',
    'MIDlet-Version': '1.0.0',
    'MIDlet-Jar-URL': '${project.name}.jar',
  };
  return [
    ...Object.entries(suite).map(([key, value]): Step => ({
      ...step,
      key,
      value,
      mode: 'default',
      when: ['!project.hasJad'],
    })),
    { ...step, key: 'MIDlet', value: '${midlet_name}, , ${package_prefix}${class_name}', mode: 'numbered' },
    { ...step, key: 'MIDlet-Permissions', value: permissions ?? '', mode: 'list' },
  ];
}
