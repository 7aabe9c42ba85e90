/** `template.toml`, sdkctl's own format. The descriptor beside a PDE section is the same. */
import path from 'node:path';
import { messageOf } from '../../../shared/errors.js';
import { parseToml, type TomlTable } from '../../../shared/text/toml.js';
import { listSome } from '../../../shared/text/wording.js';
import { parseExpression } from '../engine/expression.js';
import { MAIN_PAGE, newTemplate, type Step, type Template, type Variable } from '../engine/model.js';
import { slug, type TemplateFiles } from './files.js';
import { readSection, type Section } from './sections.js';
import { withPdeKeys } from './pde-keys.js';

export const DESCRIPTOR = 'template.toml';

const KEYS = [
  'id',
  'name',
  'description',
  'needs',
  'device',
  'page',
  'variable',
  'section',
  'step',
  'labels',
  'conditions',
  'dependencies',
];
const VARIABLE_KEYS = [
  'name',
  'type',
  'label',
  'help',
  'page',
  'required',
  'pattern',
  'when',
  'default',
  'choices',
  'source',
  'regex',
  'replacement',
  'to',
];
const STEP_KEYS = {
  insert: ['text', 'marker', 'line'],
  merge: ['format', 'key', 'value', 'mode'],
  splice: ['insert', 'removePoints'],
};

function oneOf<Choice extends string>(
  table: TomlTable,
  key: string,
  choices: readonly Choice[],
  fallback = choices[0],
): Choice {
  const value = table.text(key) ?? fallback;
  if (choices.includes(value as Choice)) return value as Choice;
  throw table.mistake(key, `${key} cannot be "${value}"`, `Use ${listSome([...choices], 10, 'or')}.`);
}

function conditionIn(table: TomlTable, key = 'when'): string | undefined {
  const condition = table.text(key);
  try {
    if (condition !== undefined) parseExpression(condition);
    return condition;
  } catch (error) {
    throw table.mistake(key, messageOf(error), 'Write a condition such as: sound && board == "n1".');
  }
}

/** `implied` is the section that the descriptor stands for if it names none. */
export async function readDescriptor(
  files: TemplateFiles,
  name: string,
  implied?: Section & { template: Template },
): Promise<Template> {
  const warn = (message: string): void => files.context.report({ type: 'warning', message });
  const toml = parseToml(await files.require(name), files.describe(name), warn);
  toml.allowOnly(KEYS);
  const folder = path.posix.dirname(name);
  const translate = translator(toml.table('labels'), files.context.locale);
  const pages = toml.tables('page').map((page) => {
    page.allowOnly(['name', 'title', 'description']);
    const pageName = page.requiredText('name', 'basics');
    return {
      name: pageName,
      title: translate(page.text('title') ?? pageName),
      description: page.text('description') && translate(page.text('description')!),
    };
  });
  const id =
    toml.text('id') ??
    implied?.template.id ??
    slug(path.posix.basename(path.posix.join(files.root.replaceAll('\\', '/'), folder)));
  const conditionsOf = (table: TomlTable): Section['conditions'] => {
    const conditions = table.table('conditions');
    return new Map(conditions.keys().map((key) => [key, conditionIn(conditions, key) ?? 'true']));
  };
  const sections: Section[] = toml.tables('section').map((table) => {
    table.allowOnly(['folder', 'syntax', 'copy', 'when', 'conditions']);
    const syntax = oneOf(table, 'syntax', ['braces', 'tags', 'pde']);
    const sectionFolder = path.posix.join(folder, table.requiredText('folder', 'files'));
    if (files.list(sectionFolder).length === 0)
      throw table.mistake('folder', `${sectionFolder} is missing or empty`, 'Paths are relative to this file.');
    return {
      folder: sectionFolder,
      syntax,
      isPde: syntax === 'pde',
      copy: table.texts('copy'),
      when: conditionIn(table),
      conditions: conditionsOf(table),
    };
  });
  if (sections.length === 0)
    sections.push({
      ...(implied ?? { folder: path.posix.join(folder, 'files'), syntax: 'braces' }),
      conditions: conditionsOf(toml),
    });

  const steps: Step[] = [];
  for (const section of sections) steps.push(...(await readSection(files, section)));
  for (const table of toml.tables('step')) steps.push(await readStep(files, table, name));
  steps.push(...dependencySteps(toml.texts('dependencies'), files.describe(name)));
  if (steps.length === 0)
    throw toml.mistake(
      'section',
      'this template makes nothing',
      'Put its files into a folder named files beside it, or add a [[section]].',
    );
  const device = toml.table('device');
  device.allowOnly(['apis', 'when']);
  const template = newTemplate({
    id,
    format: implied ? 'pde' : 'sdkctl',
    name: translate(toml.text('name') ?? implied?.template.name ?? id),
    description: translate(toml.text('description') ?? implied?.template.description ?? ''),
    pages: pages.length > 0 ? pages : [MAIN_PAGE],
    variables: toml.tables('variable').map((table) =>
      readVariable(
        table,
        (pages.length > 0 ? pages : [MAIN_PAGE]).map((page) => page.name),
        translate,
      ),
    ),
    steps,
    needs: toml.texts('needs'),
    device: toml.has('device') ? { apis: device.texts('apis'), when: conditionIn(device) } : undefined,
  });
  return sections.some(({ isPde }) => isPde) || toml.has('dependencies') ? withPdeKeys(template) : template;
}

/** `[labels.de]` maps a text to its German. */
function translator(labels: TomlTable, locale: string | undefined): (text: string) => string {
  const locales = locale ? [locale, locale.split('_')[0]] : [];
  return (text) => locales.map((each) => labels.text(`${each}.${text}`)).find(Boolean) ?? text;
}

function readVariable(table: TomlTable, pages: string[], translate: (text: string) => string): Variable {
  table.allowOnly(VARIABLE_KEYS);
  const name = table.requiredText('name', 'board');
  const given = table.scalar('default');
  const implied =
    typeof given === 'boolean' ? 'boolean' : table.has('choices') ? 'choice' : table.has('to') ? 'path' : 'string';
  const type = oneOf(table, 'type', ['string', 'boolean', 'choice', 'project', 'path'], implied);
  const choices = table.texts('choices').map((choice) => {
    const [value, label = value] = choice.split(/=(.*)/);
    return { value, label: translate(label) };
  });
  if (type === 'choice' && choices.length === 0)
    throw table.mistake('choices', `${name} has no choices`, 'Add choices = ["value=Label", "other"].');
  const [source, pattern, help] = ['source', 'pattern', 'help'].map((key) => table.text(key));
  return {
    name,
    type,
    label: translate(table.text('label') ?? name),
    help: help && translate(help),
    page: source || type === 'path' ? undefined : oneOf(table, 'page', pages),
    required: table.flag('required'),
    pattern: pattern ? { source: pattern } : undefined,
    when: conditionIn(table),
    default: typeof given === 'number' ? String(given) : given,
    choices,
    derive: source
      ? { source, regex: String(table.scalar('regex') ?? '^$'), replacement: String(table.scalar('replacement') ?? '') }
      : undefined,
    to: table.text('to'),
  };
}

async function readStep(files: TemplateFiles, table: TomlTable, descriptor: string): Promise<Step> {
  const kind = oneOf(table, 'kind', ['insert', 'merge', 'splice']);
  table.allowOnly(['kind', 'file', 'when', ...STEP_KEYS[kind]]);
  const file = table.requiredText('file', 'app.jad');
  const common = {
    dest: [file],
    source: files.describe(descriptor),
    syntax: 'braces' as const,
    when: [conditionIn(table) ?? []].flat(),
  };
  if (kind === 'insert') {
    return {
      ...common,
      kind,
      content: String(table.scalar('text') ?? table.requiredText('text', '…')),
      marker: table.text('marker'),
      line: table.has('line') ? Number(table.scalar('line')) || 0 : undefined,
    };
  }
  if (kind === 'merge') {
    const format = oneOf(
      table,
      'format',
      ['properties', 'manifest', 'jad'],
      /\.jad$/i.test(file) ? 'jad' : /\.mf$/i.test(file) ? 'manifest' : 'properties',
    );
    return {
      ...common,
      kind,
      format,
      key: table.requiredText('key', 'MIDlet-Name'),
      value: table.text('value') ?? '',
      mode: oneOf(table, 'mode', ['set', 'default', 'list', 'numbered']),
    };
  }
  const insertions = table.texts('insert').map((pair) => {
    const [key, reference] = pair.split(/=(.*)/);
    if (reference) return { key, reference };
    throw table.mistake(
      'insert',
      `"${pair}" lacks its reference`,
      'Write it as "KEY=parts.xdp#som($template.lib.Phone)".',
    );
  });
  const folder = path.posix.dirname(descriptor);
  const fragments = new Map<string, Buffer>();
  for (const { name, isFolder } of files.list(folder))
    if (!isFolder && /\.xdp$/i.test(name)) fragments.set(name, await files.require(path.posix.join(folder, name)));
  return { ...common, kind, insertions, removePoints: table.flag('removePoints') ?? false, fragments };
}

/** The plug-ins that a PDE section requires. A project without a manifest gets one. */
function dependencySteps(dependencies: string[], source: string): Step[] {
  const headers = [
    ['Manifest-Version', '1.0'],
    ['Bundle-ManifestVersion', '2'],
    ['Bundle-SymbolicName', '${pluginId}'],
    ['Require-Bundle', dependencies.join()],
  ];
  return (dependencies.length > 0 ? headers : []).map(([key, value]) => {
    return {
      kind: 'merge',
      dest: ['META-INF', 'MANIFEST.MF'],
      source,
      syntax: 'braces',
      format: 'manifest',
      key,
      value,
      mode: key === 'Require-Bundle' ? 'list' : 'default',
    };
  });
}
