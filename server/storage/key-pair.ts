import { createPublicKey } from 'node:crypto';
import { generateKeys, keyText } from '../../shared/formats/signature.js';
import type { HubRow } from './tables.js';

export function newKeyPair(): Pick<HubRow, 'private_key' | 'public_key'> {
  const { privatePem, publicPem } = generateKeys();
  return { private_key: privatePem, public_key: keyText(createPublicKey(publicPem)) };
}
