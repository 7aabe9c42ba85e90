import fs from 'node:fs';
import { createSecureContext } from 'node:tls';
import { messageOf, SdkError } from '../../shared/errors.js';
import type { HubOptions } from '../options.js';

export interface TlsFiles {
  cert: Buffer;
  key: Buffer;
}

export function readTlsFiles({ tlsCert, tlsKey }: HubOptions): TlsFiles | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  const hint = 'Give --tls-cert a PEM certificate chain, and --tls-key its unencrypted PEM key.';
  if (!tlsCert || !tlsKey) throw new SdkError('BAD_USAGE', 'TLS needs both a certificate and a key', { hint });
  try {
    const files = { cert: fs.readFileSync(tlsCert), key: fs.readFileSync(tlsKey) };
    createSecureContext(files);
    return files;
  } catch (error) {
    throw new SdkError('BAD_USAGE', `The certificate or key cannot be used (${messageOf(error)})`, {
      hint,
      cause: error,
    });
  }
}
