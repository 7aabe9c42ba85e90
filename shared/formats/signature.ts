/** Signed repositories: a side file, which other clients ignore, lists the digests of the indexes in its folder. */
import { createPrivateKey, createPublicKey, generateKeyPairSync, sign, verify, type KeyObject } from 'node:crypto';
import { compareText } from '../collections.js';
import { refuseNewerFormat, SdkError } from '../errors.js';
import { sha256 } from '../files/files.js';
import { decodeText } from '../text/decode.js';

export const SIGNATURE_FILE = 'sdkctl.sig';
const FORMAT = 1;
const KEY_PREFIX = 'ed25519:';

/** What a reader remembers of a signature. */
export interface Pin {
  /** `ed25519:` and the public key in base64url. */
  key: string;
  /** Rises with every publication. */
  counter: number;
  /** Tells apart the repositories that one key signs, where their signer knows their names. */
  scope?: string;
}

export interface Signature extends Pin {
  /** SHA-256 by file name. */
  files: Record<string, string>;
}

export function generateKeys(): { privatePem: string; publicPem: string } {
  const { privateKey, publicKey } = generateKeyPairSync('ed25519');
  return {
    privatePem: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
    publicPem: String(publicKey.export({ type: 'spki', format: 'pem' })),
  };
}

export function keyText(key: KeyObject): string {
  return KEY_PREFIX + key.export({ format: 'jwk' }).x;
}

function keyFromText(text: string): KeyObject {
  return createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: text.slice(KEY_PREFIX.length) } });
}

function readKey(bytes: Buffer, label: string, kind: 'private' | 'public'): KeyObject {
  const text = decodeText(bytes)
    .replace(/^\s+|[^\S\n]+$/gm, '')
    .trim();
  try {
    const isWrongHalf = kind === 'public' && text.includes('PRIVATE KEY');
    const key =
      kind === 'private'
        ? createPrivateKey(text)
        : text.startsWith(KEY_PREFIX)
          ? keyFromText(text)
          : createPublicKey(text);
    if (key.asymmetricKeyType === 'ed25519' && !isWrongHalf) return key;
  } catch {
    // Reported below, without the library's message, which might quote the key.
  }
  throw new SdkError('BAD_INPUT', `${label} is not a ${kind} Ed25519 key`, {
    hint: '`sdkctl keygen FILE` writes the private key to FILE, and the public one to FILE.pub.',
  });
}

export const readPrivateKey = (bytes: Buffer, label: string): KeyObject => readKey(bytes, label, 'private');

/** From PEM, or from the one-line form, which it returns. */
export const readPublicKey = (bytes: Buffer, label: string): string => keyText(readKey(bytes, label, 'public'));

function signedBytes({ counter, scope, files }: Omit<Signature, 'key'>): Buffer {
  const entries = Object.entries(files).sort(([a], [b]) => compareText(a, b));
  return Buffer.from(JSON.stringify(['sdkctl index signature', FORMAT, counter, scope ?? null, entries]));
}

export function digestsOf(indexes: Record<string, Buffer>): Signature['files'] {
  return Object.fromEntries(Object.entries(indexes).map(([name, bytes]) => [name, sha256(bytes)]));
}

/** The side file's bytes. Ed25519 is deterministic, so the same content gives the same file. */
export function writeSignature(privateKey: KeyObject, content: Omit<Signature, 'key'>): Buffer {
  const { counter, scope, files } = content;
  const signature = sign(null, signedBytes(content), privateKey).toString('base64url');
  return Buffer.from(
    `${JSON.stringify({ format: FORMAT, key: keyText(privateKey), counter, scope, files, signature }, null, 2)}\n`,
  );
}

/** `invalid` is a side file that its own key did not sign. Undefined is something else altogether. */
export function readSignature(bytes: Buffer, label: string): Signature | 'invalid' | undefined {
  let fields: Signature & { format: unknown; signature: string };
  try {
    fields = JSON.parse(decodeText(bytes)) as typeof fields;
    if (typeof fields.format !== 'number' || typeof fields.signature !== 'string') return undefined;
  } catch {
    return undefined;
  }
  refuseNewerFormat(label, fields.format, FORMAT);
  const { key, counter, scope, files, signature } = fields;
  try {
    const publicKey = keyFromText(key);
    const isValid =
      Number.isSafeInteger(counter) &&
      verify(null, signedBytes(fields), publicKey, Buffer.from(signature, 'base64url'));
    return isValid ? { key: keyText(publicKey), counter, scope: scope ?? undefined, files } : 'invalid';
  } catch {
    return 'invalid';
  }
}

/** What a reader insists on. */
export interface Trust {
  /** Every index of the repository must be signed with this, its children's too. */
  key?: string;
  /** What was last accepted for the indexes in a folder. */
  pinOf(folder: string): Pin | undefined;
}

/** Why a folder's signature, or its lack of one, is not acceptable. */
export function distrust(folder: string, seen: Pin | undefined, trust: Trust): string | undefined {
  const pin = trust.pinOf(folder);
  const key = trust.key ?? pin?.key;
  if (!seen) return key && 'is not signed, and a key is pinned for it';
  if (key && seen.key !== key) return `is signed with ${seen.key}, and not with the pinned key ${key}`;
  if (pin?.key !== seen.key) return undefined;
  if (pin.scope !== undefined && pin.scope !== seen.scope) return 'is signed as another repository';
  return seen.counter < pin.counter
    ? `is older than one seen before (publication ${seen.counter}, after ${pin.counter})`
    : undefined;
}
