/** `template.toml`, sdkctl's own format. The descriptor beside a PDE section is the same. */
import path from 'node:path';
import { parseToml, type TomlTable } from '../../../shared/text/toml.js';
import { MAIN_PAGE, newTemplate, type Step, type Template, type Variable } from '../engine/model.js';
import { slug, type TemplateFiles } from './files.js';
import { dependencySteps, readStep } from './native-steps.js';
import { conditionIn, oneOf } from './native-values.js';
import { withPdeKeys } from './pde-keys.js';
import { readSection, type Section } from './sections.js';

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
  const pages = readPages(toml, translate);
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
  const pageNames = pages.map((page) => page.name);
  const template = newTemplate({
    id,
    format: implied ? 'pde' : 'sdkctl',
    name: translate(toml.text('name') ?? implied?.template.name ?? id),
    description: translate(toml.text('description') ?? implied?.template.description ?? ''),
    pages,
    variables: toml.tables('variable').map((table) => readVariable(table, pageNames, translate)),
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

function readPages(toml: TomlTable, translate: (text: string) => string): Template['pages'] {
  const pages = toml.tables('page').map((page) => {
    page.allowOnly(['name', 'title', 'description']);
    const name = page.requiredText('name', 'basics');
    const title = translate(page.text('title') ?? name);
    const description = page.text('description');
    return { name, title, description: description && translate(description) };
  });
  return pages.length > 0 ? pages : [MAIN_PAGE];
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
