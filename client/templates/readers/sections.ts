/** Turns a folder of files into steps. */
import path from 'node:path';
import { matchesWildcard, ONE_CHARACTER, parseWildcard } from '../../../shared/model/wildcard.js';
import type { Step, Syntax } from '../engine/model.js';
import { isBinary, templateText, type TemplateFiles } from './files.js';

export interface Section {
  folder: string;
  syntax: Syntax;
  /** `bin/` is copied to the top untouched, and `java/` goes into the package's folder. */
  isPde?: boolean;
  /** Patterns for the files that are copied untouched. Binary files always are. */
  copy?: string[];
  when?: string;
  /** Conditions by the name of a file or folder in the section. */
  conditions?: Map<string, string>;
  /** Names that belong to the template itself. */
  except?: string[];
}

export async function readSection(files: TemplateFiles, section: Section): Promise<Step[]> {
  const { folder, syntax, isPde, copy = [], except = [] } = section;
  const steps: Step[] = [];
  for (const { name, isFolder, executable } of files.list(folder)) {
    const [top, ...rest] = name.split('/');
    const special = isPde && (isFolder || rest.length > 0) && ['bin', 'java'].includes(top) ? top : undefined;
    if (except.includes(name) || (special && rest.length === 0)) continue;
    const conditions = [...(section.conditions ?? [])].filter(([prefix]) =>
      `${name}/`.startsWith(`${prefix.replace(/\/$/, '')}/`),
    );
    const source = path.posix.join(folder, name);
    const common = {
      dest: special === 'java' ? ['$sourceFolder$', '$packagePath$', ...rest] : special ? rest : [top, ...rest],
      source: files.describe(source),
      syntax,
      when: [section.when ?? [], conditions.map(([, condition]) => condition)].flat(),
    };
    if (isFolder) {
      steps.push({ ...common, kind: 'folder' });
      continue;
    }
    const bytes = await files.require(source);
    const isCopied =
      special === 'bin' ||
      isBinary(bytes) ||
      copy.some((pattern) => matchesWildcard(parseWildcard(pattern, ONE_CHARACTER), name));
    steps.push(
      isCopied
        ? { ...common, kind: 'copy', bytes, executable }
        : { ...common, kind: 'render', content: templateText(bytes), executable },
    );
  }
  return steps;
}
