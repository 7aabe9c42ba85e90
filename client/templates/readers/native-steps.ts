/** The steps of `template.toml` that change a file rather than make one. */
import path from 'node:path';
import type { TomlTable } from '../../../shared/text/toml.js';
import type { Step } from '../engine/model.js';
import type { TemplateFiles } from './files.js';
import { conditionIn, oneOf } from './native-values.js';

const STEP_KEYS = {
  insert: ['text', 'marker', 'line'],
  merge: ['format', 'key', 'value', 'mode'],
  splice: ['insert', 'removePoints'],
};

export async function readStep(files: TemplateFiles, table: TomlTable, descriptor: string): Promise<Step> {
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
export function dependencySteps(dependencies: string[], source: string): Step[] {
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
