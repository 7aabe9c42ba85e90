/** What is already in the target folder: its Java layout, and the record of the templates that made it. */
import fs from 'node:fs';
import path from 'node:path';
import { refuseNewerFormat, SdkError } from '../../shared/errors.js';
import { listIfPresent, readIfPresent, statIfPresent } from '../../shared/files/files.js';
import { decodeText } from '../../shared/text/decode.js';
import { attribute, childrenNamed } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import type { Answers } from './engine/answers.js';
import type { TemplateFormat, Value } from './engine/model.js';

export const RECORD_FILE = '.sdkctl-answers.json';
const RECORD_FORMAT = 1;

/** One use of a template. */
export interface Run {
  /** `SDK/ID`, a URL, or a path relative to the project. */
  template: string;
  format: TemplateFormat;
  select: string[];
  /** The project's name at the time, which the folder's may no longer be. */
  name: string;
  device: string | null;
  /** Only those given, so that defaults go on following the template and the device. */
  answers: Answers;
  /** SHA-256 of each file as it was made. */
  files: Record<string, string>;
}

export function readRuns(root: string): Run[] {
  const file = path.join(root, RECORD_FILE);
  const bytes = readIfPresent(file);
  if (!bytes) return [];
  try {
    const { format, runs } = JSON.parse(decodeText(bytes)) as { format: number; runs: Run[] };
    refuseNewerFormat(file, format, RECORD_FORMAT);
    if (runs.every((run) => typeof run.template === 'string' && Array.isArray(run.select) && run.answers && run.files))
      return runs;
  } catch (error) {
    if (error instanceof SdkError) throw error;
  }
  throw new SdkError('BAD_INPUT', `${file} is damaged`, { hint: 'Restore it from version control, or delete it.' });
}

export function writeRuns(runs: Run[]): Buffer {
  return Buffer.from(`${JSON.stringify({ format: RECORD_FORMAT, runs }, null, 2)}\n`);
}

function jadIn(folder: string): string | undefined {
  return listIfPresent(folder)
    .sort()
    .find((name) => /\.jad$/i.test(name) || name === 'Application Descriptor');
}

function sourceFoldersOf(root: string): string[] {
  const file = path.join(root, '.classpath');
  const bytes = readIfPresent(file);
  if (!bytes) return ['src'];
  const entries = childrenNamed(parseXml(decodeText(bytes), file), 'classpathentry').filter(
    (entry) => attribute(entry, 'kind') === 'src',
  );
  const own = entries.map((entry) => attribute(entry, 'path') ?? '').filter((folder) => !folder.startsWith('/'));
  return own.length > 0 ? own : [''];
}

/** A MIDlet may be added to a source folder, and then the project is the suite above that. */
export function locateProject(target: string, format: TemplateFormat): { root: string; sourceFolder?: string } {
  if (statIfPresent(target, fs.statSync)?.isDirectory() === false)
    throw new SdkError('ALREADY_EXISTS', `${target} is a file`, { hint: 'Name a folder for the project.' });
  for (
    let root = path.dirname(target), levels = 0;
    format === 'mtj' && !jadIn(target) && levels < 3;
    root = path.dirname(root), levels++
  ) {
    const sourceFolder = path.relative(root, target).split(path.sep).join('/');
    if (jadIn(root) && sourceFoldersOf(root).includes(sourceFolder)) return { root, sourceFolder };
  }
  return { root: target };
}

export function projectFacts(
  { root, sourceFolder }: ReturnType<typeof locateProject>,
  name: string,
): [string, Value][] {
  const jad = jadIn(root);
  return Object.entries({
    'project.name': name,
    'project.sourceFolder': sourceFolder ?? sourceFoldersOf(root)[0],
    'project.jad': jad ?? `${name}.jad`,
    'project.hasJad': jad !== undefined,
  });
}
