/** Renders everything in memory, and decides what becomes of each file. Nothing is written here. */
import fs from 'node:fs';
import path from 'node:path';
import { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { staysInside } from '../../../shared/archive/resolve-inside.js';
import { hasCode, SdkError } from '../../../shared/errors.js';
import { sha256, statIfPresent } from '../../../shared/files/files.js';
import { escapeXml } from '../../../shared/xml/element.js';
import type { PlannedFile } from '../template-types.js';
import { splice } from '../xfa/splice.js';
import { blaming, type Answering } from './answers.js';
import { editLines, holdsText, insertLines, mergeKey } from './edits.js';
import { fillBraces, holds } from './expression.js';
import type { Edit, Lookup, Step } from './model.js';
import { render, substitute } from './render.js';

export interface FileWork extends PlannedFile {
  /** Absent for a folder, and for what is not written. */
  bytes?: Buffer;
  executable?: boolean;
  /** Of a file that is the template's own, as the template last made it. */
  digest?: string;
}

export interface Policy {
  existing: 'refuse' | 'overwrite' | 'skip';
  /** For an update: the digests of the files as the last run made them. */
  generated?: Record<string, string>;
}

interface Draft {
  bytes: Buffer;
  executable?: boolean;
  /** Made by the template, and not only edited. */
  isOwn: boolean;
}

export class Planner {
  readonly warnings = new Set<string>();
  private readonly folder: ConfinedFolder;
  private readonly drafts = new Map<string, Draft | 'folder'>();

  constructor(
    root: string,
    private readonly answering: Answering,
    private readonly policy: Policy,
  ) {
    this.folder = new ConfinedFolder(root);
  }

  plan(): FileWork[] {
    for (const step of this.answering.template.steps) {
      blaming(
        step.source,
        () => (step.when ?? []).every((condition) => holds(condition, this.answering.lookup)) && this.take(step),
      );
    }
    const work = [...this.drafts].flatMap(([name, draft]) => this.decide(name, draft));
    const dropped = Object.entries(this.policy.generated ?? {}).filter(([name]) => !this.drafts.has(name));
    for (const [name, digest] of dropped) {
      const present = this.readExisting(this.confine(name));
      if (present) work.push({ path: name, action: sha256(present) === digest ? 'delete' : 'keep' });
    }
    return work;
  }

  private take(step: Step): void {
    const { syntax } = step;
    if (step.kind === 'refuse') throw new SyntaxError(substitute(step.reason, syntax, this.answering.lookup));
    const inProject = path.posix.join(
      ...step.dest.map((segment) => this.pathPart(substitute(segment, syntax, this.lookupFor(step)))),
    );
    const project = step.project === undefined ? '.' : substitute(step.project, syntax, this.answering.lookup);
    const name = this.confine(
      project === this.answering.lookup('project.name')
        ? inProject
        : path.posix.join(this.pathPart(project), inProject),
    );
    const lookup = this.lookupFor(step, path.posix.dirname(inProject));
    if (step.kind === 'folder') {
      if (!this.drafts.has(name)) this.drafts.set(name, 'folder');
    } else if (step.kind === 'copy' || step.kind === 'render') {
      const bytes =
        step.kind === 'copy'
          ? step.bytes
          : Buffer.from(
              render(step.content, syntax, step.escapesXml ? (key) => escapeXml(String(lookup(key))) : lookup),
            );
      this.drafts.set(name, { bytes, executable: step.executable, isOwn: true });
    } else {
      const draft = this.drafts.get(name);
      const base = typeof draft === 'object' ? draft : { bytes: this.readExisting(name), isOwn: false };
      if (!base.bytes && step.kind !== 'merge') throw new SyntaxError(`it changes ${name}, which does not exist`);
      // Splicing is the one edit that would happen twice.
      if (step.kind === 'splice' && this.policy.generated && !base.isOwn) return;
      this.drafts.set(name, {
        ...base,
        bytes: blaming(name, () => this.edit(base.bytes ?? Buffer.alloc(0), step, name, lookup)),
      });
    }
  }

  private edit(bytes: Buffer, step: Step & Edit, name: string, lookup: Lookup): Buffer {
    const fill = (text: string): string => substitute(text, step.syntax, lookup);
    if (step.kind === 'merge')
      return editLines(bytes, (lines) => mergeKey(lines, { ...step, key: fill(step.key), value: fill(step.value) }));
    if (step.kind === 'insert') {
      const content = render(step.content, step.syntax, lookup);
      return editLines(bytes, (lines) =>
        holdsText(lines, content) ? lines : insertLines(lines, { ...step, content }),
      );
    }
    const insertions = step.insertions.map(({ key, reference }) => ({ key: fill(key), reference: fill(reference) }));
    const load = (uri: string): Buffer | undefined => step.fragments.get(path.posix.normalize(uri));
    const { output, unused, warnings } = splice(bytes, {
      uri: path.posix.basename(name),
      insertions,
      removeInsertionPoints: step.removePoints,
      load,
    });
    for (const warning of [...warnings, ...unused.map(({ key }) => `${name} has no insertion point ${key}.`)])
      this.warnings.add(warning);
    return Buffer.from(output);
  }

  /** Notes the keys that stay without a value, and works out a relative path from the file's `folder`. */
  private lookupFor({ syntax }: Step, folder = '.'): Lookup {
    const { template, lookup } = this.answering;
    return (name) => {
      const variable = template.variables.find((each) => each.name === name);
      const value = lookup(name);
      if (variable?.type === 'path' && !value)
        return path.posix.relative(`/${folder}`, `/${fillBraces(variable.to ?? '', lookup)}`) || '.';
      if (variable?.type === 'loose' && value === undefined) {
        this.warnings.add(
          `${name} has no value, so it ${syntax === 'pde' ? 'is written as its own name, or counts as false' : 'is left as it stands'}. Give one with --set ${name}=….`,
        );
      }
      return value;
    };
  }

  private pathPart(text: string): string {
    if (/^([\\/]|[a-z]:)|[\0-\x1f]/i.test(text.replace(/^\/+$/, ''))) throw outside(text); // eslint-disable-line no-control-regex
    return text.replaceAll('\\', '/').replace(/^\/+$/, '') || '.';
  }

  /** A file in `.git` could be a hook, and no template's code may ever run. */
  private confine(name: string): string {
    try {
      const real = path.relative(this.folder.root, this.folder.resolve(name)).split(path.sep).join('/');
      if (staysInside(name) && !/(^|\/)\.git(\/|$)/i.test(real)) return real || '.';
    } catch (error) {
      if (!hasCode(error, 'UNSAFE_PATH')) throw error;
    }
    throw outside(name);
  }

  private readExisting(name: string): Buffer | undefined {
    const file = path.join(this.folder.root, name);
    return statIfPresent(file)?.isFile() ? fs.readFileSync(file) : undefined;
  }

  private decide(name: string, draft: Draft | 'folder'): FileWork[] {
    const { existing, generated } = this.policy;
    this.checkKinds(name, draft === 'folder');
    if (draft === 'folder')
      return generated || statIfPresent(path.join(this.folder.root, name)) ? [] : [{ path: name, action: 'folder' }];
    const present = this.readExisting(name);
    const last = generated && Object.hasOwn(generated, name) ? generated[name] : undefined;
    const written = {
      path: name,
      bytes: draft.bytes,
      executable: draft.executable,
      digest: draft.isOwn ? sha256(draft.bytes) : undefined,
    };
    if (present?.equals(draft.bytes)) return [{ path: name, action: 'same', digest: written.digest }];
    if (!draft.isOwn) return [{ ...written, action: present ? 'edit' : 'create' }];
    if (
      present ? existing === 'overwrite' || sha256(present) === last : last === undefined || existing === 'overwrite'
    ) {
      return [{ ...written, action: present ? 'overwrite' : 'create' }];
    }
    return [{ path: name, action: generated || existing === 'skip' ? 'keep' : 'conflict', digest: last }];
  }

  private checkKinds(name: string, isFolder: boolean): void {
    for (
      let each = name, wantsFolder = isFolder;
      each !== '.' || !wantsFolder;
      each = path.posix.dirname(each), wantsFolder = true
    ) {
      const [stats, draft] = [statIfPresent(path.join(this.folder.root, each)), this.drafts.get(each)];
      if (
        each !== '.' &&
        (!stats || stats.isDirectory() === wantsFolder) &&
        (!draft || (draft === 'folder') === wantsFolder)
      )
        continue;
      throw new SdkError('ALREADY_EXISTS', `${each} would have to be both a file and a folder`, {
        hint: 'Nothing was written. Move it away, or change the answers.',
      });
    }
  }
}

function outside(name: string): SdkError {
  return new SdkError('UNSAFE_PATH', `The path ${name} leads outside the project's own files`, {
    hint: 'Nothing was written. Check the answers that go into file names, or tell the template’s author.',
  });
}
