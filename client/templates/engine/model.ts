/** What every template system is read into. It is data; none of it is a template's own code. */
import { uniqueBy } from '../../../shared/collections.js';

export type Value = string | boolean;
export type Values = ReadonlyMap<string, Value>;
export type Lookup = (name: string) => Value | undefined;

/**
 * - `pde`: `$key$` and `%if` lines, exactly as Eclipse PDE scans them.
 * - `tags`: `$key$` for known keys; any other dollar stays.
 * - `braces`: `${key}` for known keys, and `%if` lines.
 * - `jet`: `${key}` for known keys, and a subset of JET.
 */
export type Syntax = 'pde' | 'tags' | 'braces' | 'jet';

export interface Variable {
  name: string;
  /** `loose` is a key found only by scanning: `true` and `false` make it a boolean, and it may stay unset. */
  type: 'string' | 'boolean' | 'choice' | 'project' | 'path' | 'loose';
  label: string;
  help?: string;
  /** Without a page it is not asked, but can be set. */
  page?: string;
  required?: boolean;
  pattern?: { source: string; meaning?: string };
  /** Where this condition is false, the variable is neither asked nor checked. */
  when?: string;
  /** Text may refer to other variables as `${name}`. A function is a reader's, for what its system did in Java. */
  default?: Value | ((lookup: Lookup) => string | undefined);
  choices?: { value: string; label: string }[];
  /** Never asked: every match of `regex` in the value of `source` is replaced. */
  derive?: { source: string; regex: string; replacement: string };
  /** For a `path`: what it leads to from the folder of each generated file. */
  to?: string;
}

export interface Page {
  name: string;
  title: string;
  description?: string;
}

export type Edit =
  /** Before the first line that holds `marker`, or before line number `line`, or else at the end. */
  | { kind: 'insert'; content: string; marker?: string; line?: number }
  /** `list` adds to comma-separated items, `numbered` takes the next free `key-N`, and `default` leaves a value that is there. */
  | {
      kind: 'merge';
      format: 'manifest' | 'jad' | 'properties';
      key: string;
      value: string;
      mode: 'set' | 'default' | 'list' | 'numbered';
    }
  | {
      kind: 'splice';
      insertions: { key: string; reference: string }[];
      removePoints: boolean;
      fragments: Map<string, Buffer>;
    };

export type Step = {
  /** Path segments, each substituted by itself. */
  dest: string[];
  /** Names the template's file in errors. */
  source: string;
  syntax: Syntax;
  /** All of these must hold. */
  when?: string[];
  /** The project that `dest` lies in, where a system has several. */
  project?: string;
} & (
  | { kind: 'render'; content: string; executable?: boolean; escapesXml?: boolean }
  | { kind: 'copy'; bytes: Buffer; executable?: boolean }
  | { kind: 'folder' }
  /** For answers with which the template cannot work. */
  | { kind: 'refuse'; reason: string }
  | Edit
);

export type TemplateFormat = 'sdkctl' | 'pde' | 'mtj' | 'protewiz' | 'atf';

export interface Template {
  id: string;
  name: string;
  description: string;
  format: TemplateFormat;
  /** A snippet has one `render` step, whose text goes wherever the user says. */
  kind: 'project' | 'snippet';
  pages: Page[];
  /** In the order in which they are asked. */
  variables: Variable[];
  steps: Step[];
  /** Specs of the SDKs that it needs. */
  needs: string[];
  /** What it asks of a device. */
  device?: { apis: string[]; when?: string };
  /** What the reader left out, because it is Java. */
  skipped: string[];
  /** Where it breaks the rules of its system's builder, though it can be used. */
  faults: string[];
}

export const MAIN_PAGE: Page = { name: 'main', title: 'Settings' };

export function newTemplate(known: Pick<Template, 'id' | 'format'> & Partial<Template>): Template {
  const { id, name = id, description = '' } = known;
  return {
    kind: 'project',
    pages: [MAIN_PAGE],
    variables: [],
    steps: [],
    needs: [],
    skipped: [],
    faults: [],
    ...known,
    name,
    description,
  };
}

/** Several sections as one template. They run in order, and share their variables. */
export function combine(sections: Template[]): Template {
  const all = <Item>(pick: (section: Template) => Item[], keyOf: (item: Item) => unknown = (item) => item): Item[] =>
    uniqueBy(sections.flatMap(pick), keyOf);
  const limits = sections.flatMap(({ device }) => device ?? []);
  return {
    ...sections[0],
    id: sections.map(({ id }) => id).join('+'),
    name: sections.map(({ name }) => name).join(' and '),
    pages: all(
      ({ pages }) => pages,
      ({ name }) => name,
    ),
    variables: all(
      ({ variables }) => variables,
      ({ name }) => name,
    ),
    steps: all(({ steps }) => steps),
    needs: all(({ needs }) => needs),
    skipped: all(({ skipped }) => skipped),
    device:
      limits.length > 0
        ? {
            apis: limits.flatMap(({ apis }) => apis),
            when: limits.map(({ when = 'true' }) => `(${when})`).join(' && '),
          }
        : undefined,
  };
}
