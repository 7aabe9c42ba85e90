/** The operations on forms that lie on disk. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../../shared/errors.js';
import { isFile, readIfPresent, writeAtomically } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import { Form } from './form.js';
import { splice, type Insertion } from './splice.js';
import { isRemote, localPaths, resolveUri, splitReference } from './uris.js';

export interface Publication {
  output: string;
  copied: { reference: string; file: string }[];
  skipped: { reference: string; reason: 'remote' | 'missing' | 'outside' }[];
}

function toUri(file: string): string {
  return path.resolve(file).replaceAll(path.sep, '/');
}

function findFile(uri: string): string | undefined {
  return localPaths(uri).find(isFile);
}

function readInput(file: string): Buffer {
  if (isFile(file)) return fs.readFileSync(file);
  throw new SdkError('BAD_INPUT', `There is no file ${file}`, { hint: 'Give the path of an XDP file.' });
}

export function readForm(file: string): Form {
  return new Form(readInput(file), file);
}

export function spliceFile(
  host: string,
  insertions: Insertion[],
  { output, removePoints }: { output: string; removePoints?: boolean },
): { output: string; inserted: Insertion[]; unused: Insertion[]; warnings: string[] } {
  const hostUri = toUri(host);
  const located = insertions.map(({ key, reference }) => ({ key, reference: locate(reference, hostUri) }));
  const result = splice(readInput(host), {
    uri: hostUri,
    insertions: located,
    removeInsertionPoints: removePoints,
    load(uri) {
      const file = findFile(uri);
      return file === undefined ? undefined : fs.readFileSync(file);
    },
  });
  writeAtomically(output, Buffer.from(result.output));
  const unused = insertions.filter((_, index) => result.unused.includes(located[index]));
  const inserted = insertions.filter((insertion) => !unused.includes(insertion));
  return { output: path.resolve(output), inserted, unused, warnings: result.warnings };
}

/** A shell completes paths from the working folder, so a file that is not beside the host is looked for there. */
function locate(reference: string, hostUri: string): string {
  const { uri, target } = splitReference(reference);
  if (findFile(resolveUri(uri, hostUri))) return reference;
  const file = findFile(resolveUri(uri, toUri(path.basename(hostUri))));
  return file ? path.relative(path.dirname(hostUri), file).replaceAll('#', '%23') + target : reference;
}

/** Writes the form to `output`, and beside it the files that it and its fragments refer to. */
export function publishFile(source: string, output: string, { allowOutside = false } = {}): Publication {
  const form = readForm(source);
  const formFolder = fs.realpathSync(path.dirname(source));
  const publication: Publication = { output: path.resolve(output), copied: [], skipped: [] };
  const names = new Map([[fs.realpathSync(source), path.basename(output)]]);
  const contents = new Map<string, Uint8Array>();

  const gather = (referrer: Form, location: string): Uint8Array => {
    referrer.publish((reference, isFragment) => {
      const uri = resolveUri(reference, toUri(location));
      const found = findFile(uri);
      const skip = (reason: Publication['skipped'][number]['reason']): undefined =>
        void publication.skipped.push({ reference, reason });
      if (!found) return skip(isRemote(uri) ? 'remote' : 'missing');
      // Judged by where it really lies, since a link can lead anywhere.
      const real = fs.realpathSync(found);
      if (names.has(real)) return names.get(real);
      if (!allowOutside && !real.startsWith(path.join(formFolder, path.sep))) return skip('outside');
      const name = freeName(safeName(path.basename(found)), [...names.values()]);
      const file = path.resolve(path.dirname(output), name);
      names.set(real, name);
      publication.copied.push({ reference, file });
      contents.set(file, isFragment ? gather(readForm(found), found) : fs.readFileSync(found));
      return name;
    });
    return referrer.toBytes();
  };
  const published = gather(form, source);

  for (const [file, bytes] of contents) {
    if (readIfPresent(file)?.equals(bytes) ?? true) continue;
    throw new SdkError('ALREADY_EXISTS', `${file} exists, with other content`, {
      hint: 'Nothing was written. Remove the file, or publish to another folder.',
    });
  }
  for (const [file, bytes] of contents) if (!isFile(file)) writeAtomically(file, Buffer.from(bytes));
  writeAtomically(output, Buffer.from(published));
  return publication;
}

/** Ignores case, as some file systems do. */
function freeName(wanted: string, taken: string[]): string {
  const { name, ext } = path.parse(wanted);
  const isTaken = (candidate: string): boolean =>
    taken.some((other) => other.toLowerCase() === candidate.toLowerCase());
  let candidate = wanted;
  for (let number = 2; isTaken(candidate); number++) candidate = `${name}-${number}${ext}`;
  return candidate;
}
