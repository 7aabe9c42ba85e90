/** What the personality builder is told, from a file or by asking. */
import { cancelled, messageOf, SdkError } from '../../../shared/errors.js';
import { ID_PATTERN } from '../../authoring/pack/manifest.js';
import { asFields, asList, asName } from '../../devices/facts.js';
import type { Prompts } from '../../events.js';
import { PREDEFINED_VARIABLES } from '../readers/atf.js';

export interface BuilderVariable {
  name: string;
  type: string;
  label: string;
  default?: string;
  options?: string;
  to?: string;
  required?: string;
}

export interface Personality {
  id: string;
  name: string;
  /** The folder of the library's files. */
  library?: string;
  variables: BuilderVariable[];
  /** After the first, which holds the predefined variables. */
  pages: { name: string; title: string; description?: string; variables: string[] }[];
  /** Each has its `content`, or the `file` that holds it. */
  files: { name: string; location: string; content?: string; file?: string }[];
  snippets: { name: string; title: string; variables: BuilderVariable[]; content?: string; file?: string }[];
}

export function toPersonality(given: Record<string, unknown>): Personality {
  const optional = (value: unknown): string | undefined =>
    value === undefined || value === '' ? undefined : String(value);
  const each = <Item>(
    value: unknown,
    list: string,
    read: (fields: Record<string, unknown>, name: string) => Item,
  ): Item[] =>
    asList(value ?? [], list).map((item) =>
      read(
        asFields(item, `each of ${list}`),
        asName(asFields(item, `each of ${list}`).name, `the name of each of ${list}`),
      ),
    );
  const variables = (value: unknown): BuilderVariable[] =>
    each(value, 'variables', (fields, name) => ({
      name,
      type: optional(fields.type) ?? 'String',
      label: optional(fields.label) ?? name,
      ...Object.fromEntries(['default', 'options', 'to', 'required'].map((key) => [key, optional(fields[key])])),
    }));
  const text = (fields: Record<string, unknown>): { content?: string; file?: string } => ({
    content: optional(fields.content),
    file: optional(fields.file),
  });
  try {
    const id = asName(given.id, 'id');
    if (!ID_PATTERN.test(id)) throw new SyntaxError('id must be letters, digits, dashes and single dots');
    return {
      id,
      name: optional(given.name) ?? id,
      library: optional(given.library),
      variables: variables(given.variables),
      pages: each(given.pages, 'pages', (fields, name) => ({
        name,
        title: optional(fields.title) ?? name,
        description: optional(fields.description),
        variables: asList(fields.variables ?? [], 'a page’s variables').map(String),
      })),
      files: each(given.files, 'files', (fields, name) => ({
        name,
        location: optional(fields.location) ?? '${appRoot}',
        ...text(fields),
      })),
      snippets: each(given.snippets, 'snippets', (fields, name) => ({
        name,
        title: optional(fields.title) ?? name,
        variables: variables(fields.variables),
        ...text(fields),
      })),
    };
  } catch (error) {
    throw new SdkError('BAD_INPUT', `The answers cannot be used: ${messageOf(error)}`, {
      hint: 'docs/templates.md shows the form of --answers for `templates init`.',
    });
  }
}

/** The builder's three pages: the library, the application wizard, and snippets. A blank name ends a list. */
export async function askForPersonality(
  prompt: NonNullable<Prompts['ask']>,
  given: Record<string, unknown>,
): Promise<Record<string, unknown>> {
  let page = { title: 'Library' };
  const ask = async (
    label: string,
    initial = '',
    validate = (text: string): string | undefined => (text || !initial ? undefined : 'is required'),
  ): Promise<string> => (await prompt({ page, label, kind: 'text', initial, validate })) ?? Promise.reject(cancelled());
  const list = async (noun: string, askMore: (name: string) => Promise<object>): Promise<object[]> => {
    const items: object[] = [];
    for (let name; (name = await ask(`Name of the next ${noun} (blank for none)`));)
      items.push({ name, ...(await askMore(name)) });
    return items;
  };
  const variables = (noun: string): Promise<object[]> =>
    list(noun, async (name) => {
      const choices = ['String', 'Boolean', 'StringOptions', 'RelativePath'].map((value) => ({ value, label: value }));
      const type =
        (await prompt({
          page,
          label: 'Its type',
          kind: 'choice',
          choices,
          initial: 'String',
          validate: () => undefined,
        })) ?? (await Promise.reject(cancelled()));
      const detail =
        type === 'StringOptions'
          ? { options: await ask('Its choices, with commas') }
          : type === 'RelativePath'
            ? { to: await ask('The folder that it leads to') }
            : { default: await ask('Its default') };
      return { type, label: await ask('Its label', name), ...detail };
    });
  const content = async (): Promise<object> => ({
    file: await ask('The file that holds its text (blank for an empty one)'),
  });

  const id = await ask('Id of the SDK', String(given.id), (text) =>
    ID_PATTERN.test(text) ? undefined : 'must be letters, digits, dashes and single dots',
  );
  const library = {
    id,
    name: await ask('Name of the library', String(given.name ?? id)),
    library: await ask('The folder of its files (blank for none)', ''),
  };
  page = { title: `Application wizard; ${PREDEFINED_VARIABLES.join(', ')} are predefined` };
  const wizard = {
    variables: await variables('variable'),
    pages: await list('page', async (name) => ({
      title: await ask('Its title', name),
      variables: (await ask('Its variables, with commas')).split(/\s*,\s*/).filter(Boolean),
    })),
    files: await list('file to create', async () => ({
      location: await ask('Its folder', '${appRoot}'),
      ...(await content()),
    })),
  };
  page = { title: 'Snippets' };
  return {
    ...library,
    ...wizard,
    snippets: await list('snippet', async (name) => ({
      title: await ask('Its display name', name),
      variables: await variables('variable of the snippet'),
      ...(await content()),
    })),
  };
}
