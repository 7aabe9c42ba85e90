/** Tells device formats apart by their content. The name decides nothing: `devices.xml` is two of them. */
import path from 'node:path';
import { isFile, readStart } from '../../../shared/files/files.js';
import { decodeText } from '../../../shared/text/decode.js';

export type DeviceFormat = 'uei' | 'uei-query' | 'mtj' | 'microemulator' | 'skin-jar' | 'android' | 'avd';

const EMULATOR = /(^|\/)bin\/emulator(\.exe)?$/;
const MOST_SNIFFED_FOR_A_HINT = 200;

export function detectFile(file: string): DeviceFormat | undefined {
  if (!isFile(file)) return undefined;
  return EMULATOR.test(file.split(path.sep).join('/')) ? 'uei' : detectContent(readStart(file, 1 << 16));
}

export function detectContent(start: Buffer): DeviceFormat | undefined {
  if (start.toString('latin1', 0, 4) === 'PK\x03\x04') return 'skin-jar';
  const text = decodeText(start);
  const body = text.replace(/<\?[^>]*>?|<!--[^]*?(?:-->|$)|<!DOCTYPE[^>]*>?/g, '');
  const [, root, attributes] = /^\s*<(?:[\w.-]+:)?([\w.-]+)([^>]*)/.exec(body) ?? [];
  if (root === 'deviceRegistry') return 'mtj';
  if (root === 'device')
    return /\bextends\s*=|microemu/.test(attributes) || /<display[\s>]/.test(body) ? 'microemulator' : undefined;
  if (root === 'devices')
    return /schemas\.android\.com/.test(attributes) || /<(\w+:)?hardware>/.test(body) ? 'android' : undefined;
  if (root) return undefined;
  const lines = text.split('\n').map((line) => line.trim());
  if (lines.some((line) => /^device\.list\s*[:=]/.test(line))) return 'uei-query';
  return lines.some((line) => /^(image\.sysdir\.1|path\.rel)\s*=|^path\s*=.*\.avd[\\/]?$/.test(line))
    ? 'avd'
    : undefined;
}

/** The names that a search through a folder looks into. */
export function mayHoldDevices(name: string): boolean {
  return EMULATOR.test(name) || /\.(xml|ini|txt|properties|jar)$/i.test(name);
}

/** A quick look at a new SDK's files. It may miss some, and so serves only for a hint. */
export function holdsImportable(folder: string, names: Iterable<string>): boolean {
  const likely = [...names].filter((name) => EMULATOR.test(name) || /\.(xml|ini)$/i.test(name));
  const byPromise = likely.sort(
    (a, b) => Number(/device|skin|avd|emulator/i.test(b)) - Number(/device|skin|avd|emulator/i.test(a)),
  );
  return byPromise
    .slice(0, MOST_SNIFFED_FOR_A_HINT)
    .some((name) => (detectFile(path.join(folder, name)) ?? 'skin-jar') !== 'skin-jar');
}
