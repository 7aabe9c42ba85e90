/** ProTeWiz: an index at a base URL, and one description for each template. */
import { SdkError } from '../../../shared/errors.js';
import {
  attribute,
  child,
  childrenNamed,
  element,
  writeElement,
  type XmlElement,
} from '../../../shared/xml/element.js';
import { MAIN_PAGE, newTemplate, type Step, type Template, type Variable } from '../engine/model.js';
import { isBinary, slug, templateText, type TemplateFiles } from './files.js';

export function required(owner: XmlElement, name: string, source: string): string {
  const value = attribute(owner, name);
  if (value !== undefined) return value;
  throw new SdkError('BAD_INPUT', `${source}: a <${owner.name}> lacks its attribute ${name}`, {
    hint: 'Correct the template, or tell its author.',
  });
}

/** What a listing needs, without fetching the files. `title` is the index's name for it. */
export function describeProtewiz(
  description: XmlElement,
  title = attribute(description, 'name') ?? 'template',
): Template {
  return newTemplate({
    id: slug(attribute(description, 'name') ?? title),
    format: 'protewiz',
    name: title,
    description: child(description, 'description')?.text,
  });
}

export async function readProtewiz(
  files: TemplateFiles,
  description: XmlElement,
  source: string,
  title?: string,
): Promise<Template> {
  const variables = childrenNamed(description, 'variable').map((each): Variable => {
    const [name, from] = [required(each, 'name', source), attribute(each, 'source')];
    const { regex = '^$', replacement = '', default: value = '' } = each.attributes;
    const common = { name, type: 'string' as const, label: name, help: each.text || undefined };
    return from
      ? { ...common, derive: { source: from, regex, replacement } }
      : { ...common, page: MAIN_PAGE.name, default: () => value };
  });
  const orphan = variables.find(({ derive }) => derive && !variables.some(({ name }) => name === derive.source));
  if (orphan)
    throw new SdkError(
      'BAD_INPUT',
      `${source}: ${orphan.name} follows from ${orphan.derive!.source}, which is no variable`,
      { hint: 'Correct the template, or tell its author.' },
    );

  const steps: Step[] = [];
  for (const file of childrenNamed(description, 'file')) {
    const [url, dest] = ['url', 'dest'].map((name) => required(file, name, source));
    const bytes = await files.require(url);
    const common = { dest: [dest], source: files.describe(url), syntax: 'tags' as const };
    steps.push(
      isBinary(bytes)
        ? { ...common, kind: 'copy', bytes }
        : { ...common, kind: 'render', content: templateText(bytes) },
    );
  }
  return {
    ...describeProtewiz(description, title),
    variables,
    steps: [...steps, ...eclipseSteps(description, steps, source)],
  };
}

/** Natures go into `.project` and build paths into `.classpath`, whether the template brings those files or not. */
function eclipseSteps(description: XmlElement, own: Step[], source: string): Step[] {
  const natures = childrenNamed(description, 'nature').map((each) =>
    element('nature', {}, required(each, 'id', source)),
  );
  const entry = (kind: string, path: string): XmlElement => element('classpathentry', { kind, path });
  const libraries = childrenNamed(description, 'buildpath').map((each) =>
    entry('var', required(each, 'varpath', source)),
  );
  const sources = entry('src', own.some(({ dest }) => dest[0].startsWith('src/')) ? 'src' : '');
  const write = (root: XmlElement, indent = ''): string =>
    writeElement(root, indent).replace(/='([^']*)'/g, (_, value: string) => `="${value.replaceAll('"', '&quot;')}"`);
  const stepsFor = (name: string, added: XmlElement[], marker: string, whole: XmlElement): Step[] => {
    const common = { dest: [name], source, syntax: 'tags' as const };
    if (added.length === 0) return [];
    if (own.some(({ dest }) => dest[0] === name))
      return [{ ...common, kind: 'insert', marker, content: added.map((each) => write(each, '  ')).join('') }];
    return [
      {
        ...common,
        kind: 'render',
        escapesXml: true,
        content: `<?xml version="1.0" encoding="UTF-8"?>\n${write(whole)}`,
      },
    ];
  };
  return [
    ...stepsFor(
      '.project',
      natures,
      '</natures>',
      element('projectDescription', {}, [element('name', {}, '$project.name$'), element('natures', {}, natures)]),
    ),
    ...stepsFor(
      '.classpath',
      libraries,
      '</classpath>',
      element('classpath', {}, [
        sources,
        entry('con', 'org.eclipse.jdt.launching.JRE_CONTAINER'),
        ...libraries,
        entry('output', 'bin'),
      ]),
    ),
  ];
}
