import { caseClashes, objectionOnWindows } from '../../../shared/files/portable-names.js';
import { listSome } from '../../../shared/text/wording.js';
import type { PayloadZip } from './payload-zip.js';

/** Warnings about the names in a payload that its users' systems cannot hold. Without `os`, it is for all systems. */
export function portabilityWarnings(label: string, { names }: PayloadZip, os: string | undefined): string[] {
  const isFor = (...systems: string[]): boolean => os === undefined || systems.includes(os);
  const refused = isFor('win32') ? names.filter(({ name }) => objectionOnWindows(name)).map(({ name }) => name) : [];
  const clashes = isFor('win32', 'macosx') ? caseClashes(names).map((pair) => pair.join(' with ')) : [];
  const advice = os === undefined ? 'Rename them, or give the payload an os.' : 'Rename them.';
  return [
    ...(refused.length > 0 ? [`${label} will not install on Windows, which cannot hold ${listSome(refused)}.`] : []),
    ...(clashes.length > 0 ? [`In ${label}, Windows and macOS ignore case and confuse ${listSome(clashes)}.`] : []),
  ].map((warning) => `${warning} ${advice}`);
}
