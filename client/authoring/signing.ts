import type { KeyObject } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { makeFolder, readIfPresent, statIfPresent } from '../../shared/files/files.js';
import {
  digestsOf,
  generateKeys,
  keyText,
  readPrivateKey,
  readPublicKey,
  readSignature,
  SIGNATURE_FILE,
  writeSignature,
} from '../../shared/formats/signature.js';
import type { Context } from '../context.js';
import type { SigningOptions } from './authoring-types.js';

export function keygen(
  { cwd }: Context,
  given: string,
): { privateKeyFile: string; publicKeyFile: string; key: string } {
  const [privateKeyFile, publicKeyFile] = [given, `${given}.pub`].map((name) => path.resolve(cwd, name));
  const taken = [privateKeyFile, publicKeyFile].find((file) => statIfPresent(file));
  if (taken)
    throw new SdkError('ALREADY_EXISTS', `${taken} exists already`, {
      hint: 'A key is never overwritten. Name another file.',
    });
  const { privatePem, publicPem } = generateKeys();
  makeFolder(path.dirname(privateKeyFile));
  fs.writeFileSync(privateKeyFile, privatePem, { flag: 'wx', mode: 0o600, flush: true });
  fs.writeFileSync(publicKeyFile, publicPem, { flag: 'wx', flush: true });
  return { privateKeyFile, publicKeyFile, key: readPublicKey(Buffer.from(publicPem), publicKeyFile) };
}

/** Makes the side file for a folder's indexes. */
export type Signer = (indexes: Record<string, Buffer>) => Buffer;

/** Checks the options against the folder at once, so that a mistake is found before anything is written. */
export function signerFor({ cwd }: Context, folder: string, { sign, counter }: SigningOptions): Signer | undefined {
  const sideFile = path.join(folder, SIGNATURE_FILE);
  const bytes = readIfPresent(sideFile);
  if (sign === undefined) {
    if (counter !== undefined)
      throw new SdkError('BAD_USAGE', '--counter belongs to --sign', { hint: 'Add --sign KEYFILE.' });
    if (!bytes) return undefined;
    throw new SdkError('BAD_USAGE', `${folder} is signed, and its clients would refuse an unsigned change`, {
      hint: `Add --sign KEYFILE. To stop signing, delete ${SIGNATURE_FILE} and tell your users.`,
    });
  }
  const privateKey = readKeyFile(path.resolve(cwd, sign));
  const found = bytes && readSignature(bytes, sideFile);
  const last = typeof found === 'object' ? found : undefined;
  if (found === 'invalid' && counter === undefined) {
    throw new SdkError('BAD_SIGNATURE', `${sideFile} is damaged, so its counter is lost`, {
      hint: 'Give --counter, above any that was published.',
    });
  }
  if (counter !== undefined && counter < (last?.counter ?? 0)) {
    throw new SdkError('BAD_USAGE', `The counter is at ${last!.counter}, and cannot fall to ${counter}`, {
      hint: 'Give a higher one, or leave --counter out.',
    });
  }
  return (indexes) => {
    const files = digestsOf(indexes);
    const isUnchanged = last?.key === keyText(privateKey) && JSON.stringify(last.files) === JSON.stringify(files);
    return writeSignature(privateKey, {
      files,
      counter: Math.max(counter ?? 0, (last?.counter ?? 0) + (isUnchanged ? 0 : 1)),
    });
  };
}

function readKeyFile(file: string): KeyObject {
  return readPrivateKey(readIfPresent(file) ?? Buffer.alloc(0), file);
}
