import { styled, table, type Line } from '../../../shared/cli/terminal-text.js';
import { groupBy } from '../../../shared/collections.js';
import { count, formatBytes } from '../../../shared/text/wording.js';
import type { PackResult } from '../../authoring/authoring-types.js';

export function packLines({ out, packed, dryRun }: PackResult): Line[] {
  const rows = packed.map(({ id, version, added, files, size, downloadSize }) => [
    id,
    version,
    styled('dim', added ? (dryRun ? 'new' : 'added') : 'already there'),
    `${count(files.length, 'file')}, ${formatBytes(size)} (${formatBytes(downloadSize)} packed)`,
  ]);
  if (!dryRun) return [styled('bold', `Packed into ${out}`), ...table(rows, '  ')];
  return [...packed.flatMap(fileLines), ...table(rows), 'This was a dry run; nothing was written.'];
}

function fileLines({ id, files, leftOut }: PackResult['packed'][number]): Line[] {
  return [...groupBy([...files, ...leftOut], ({ payload }) => payload)].flatMap(([payload, entries]) => [
    styled('bold', `${id}, from ${payload}`),
    ...entries.map((entry) =>
      'size' in entry
        ? `  ${formatBytes(entry.size).padStart(8)}  ${entry.path}`
        : styled('dim', `  left out  ${entry.path} (${entry.reason})`),
    ),
    '',
  ]);
}
