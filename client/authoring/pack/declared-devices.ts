import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../../../shared/files/files.js';
import { decodeText } from '../../../shared/text/decode.js';

/** The names of the plain devices in a folder's `sdkctl-extension.json`. Its faults are reported where it is used. */
export function declaredDevices(folder: string): string[] {
  const file = path.join(folder, 'sdkctl-extension.json');
  if (!isFile(file)) return [];
  const text = decodeText(fs.readFileSync(file));
  let devices: unknown;
  try {
    ({ devices } = JSON.parse(text.trim()) as { devices?: unknown });
  } catch {
    return [];
  }
  return (Array.isArray(devices) ? (devices as ({ id?: unknown; name?: unknown } | null)[]) : [])
    .map((device) => device?.name ?? device?.id)
    .filter((name) => typeof name === 'string')
    .map((name) => name.trim())
    .filter(Boolean);
}
