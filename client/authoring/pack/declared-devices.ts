import fs from 'node:fs';
import { decodeText } from '../../../shared/text/decode.js';

/** The names of the plain devices in an `sdkctl-extension.json`. Its faults are reported where it is used. */
export function declaredDevices(file: string): string[] {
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
