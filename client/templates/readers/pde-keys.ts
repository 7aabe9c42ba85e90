import { unique, uniqueBy } from '../../../shared/collections.js';
import type { Lookup, Template, Variable } from '../engine/model.js';
import { scanPde } from '../engine/pde-syntax.js';

const IDENTIFIER = '[\\p{L}_$][\\p{L}\\d_$]*';
export const JAVA_NAME = { source: IDENTIFIER, meaning: 'a Java identifier' };
export const JAVA_PACKAGE = { source: `${IDENTIFIER}(\\.${IDENTIFIER})*`, meaning: 'a Java package name' };

/** `9My-App.ui` gives `myapp.ui`. */
export function packageNameFor(pluginId: string): string {
  const segments = pluginId.toLowerCase().split('.');
  return segments
    .map((segment) => segment.replace(/[^\p{L}\d_$]/gu, '').replace(/^\d+/, ''))
    .filter(Boolean)
    .join('.');
}

function standardKeys(page: string): Variable[] {
  const pluginClass = (lookup: Lookup): string[] => String(lookup('pluginClass') ?? '').split('.');
  return [
    { name: 'pluginId', type: 'string', label: 'Plug-in id', page, default: '${project.name}' },
    { name: 'pluginName', type: 'string', label: 'Plug-in name', default: '${pluginId}' },
    { name: 'pluginClass', type: 'loose', label: 'Activator class, with its package' },
    {
      name: 'activator',
      type: 'loose',
      label: 'Activator',
      default: (lookup) => pluginClass(lookup).at(-1) || undefined,
    },
    {
      name: 'packageName',
      type: 'string',
      label: 'Package',
      page,
      pattern: JAVA_PACKAGE,
      default: (lookup) => pluginClass(lookup).slice(0, -1).join('.') || packageNameFor(String(lookup('pluginId'))),
    },
    { name: 'sourceFolder', type: 'string', label: 'Source folder', default: '${project.sourceFolder}' },
    {
      name: 'packagePath',
      type: 'string',
      label: 'Package folder',
      derive: { source: 'packageName', regex: '\\.', replacement: '/' },
    },
  ];
}

/** Adds PDE's standard keys, and every other key that the files use and nothing declares. */
export function withPdeKeys(template: Template): Template {
  const page = template.pages[0].name;
  const texts = template.steps.flatMap((step) =>
    step.syntax !== 'pde' ? [] : [...step.dest, ...(step.kind === 'render' ? [step.content] : [])],
  );
  const used = unique(texts.flatMap(scanPde)).filter((name) => !/^(project|sdk|device)\./.test(name));
  const found = used.map((name): Variable => ({ name, type: 'loose', label: name, page }));
  const standard = standardKeys(page).map((key) => ({
    ...key,
    page: used.includes(key.name) && !key.derive && key.name !== 'sourceFolder' ? page : key.page,
  }));
  // A declared option without a default of its own takes the standard one.
  const declared = template.variables.map((variable) => ({
    ...variable,
    default: variable.default ?? standard.find(({ name }) => name === variable.name)?.default,
  }));
  return { ...template, variables: uniqueBy([...declared, ...standard, ...found], ({ name }) => name) };
}
