import { cleanLine, styled, table, type Line } from '../../../shared/cli/terminal-text.js';
import { count, listSome, shorten } from '../../../shared/text/wording.js';
import type { ConsentRecord, HistoryEntry, Verification } from '../../upkeep/upkeep-types.js';

const timeOf = (iso: string): string => `${iso.slice(0, 16).replace('T', ' ')} UTC`;

export function historyLines({ revisions }: { revisions: HistoryEntry[] }): Line[] {
  const rows = revisions.map(({ revision, createdAt, summary }, index) => [
    `${index === revisions.length - 1 ? '*' : ' '} ${revision}`,
    styled('dim', timeOf(createdAt)),
    summary,
  ]);
  return rows.length > 0 ? table(rows) : ['Nothing has been installed yet.'];
}

export function damageLines({ damaged }: Verification): string[] {
  return damaged.flatMap(({ id, version, path, interrupted, files }) => [
    `${id} ${version} in ${path}`,
    ...(interrupted ? ['  its uninstaller ran, and the change was not completed'] : []),
    ...files.map(({ file, problem }) => `  ${problem}: ${file}`),
  ]);
}

export function verificationLines(result: Verification): Line[] {
  if (result.repaired)
    return [...damageLines(result), styled('bold', `Repaired ${count(result.damaged.length, 'SDK')}`)];
  return [`Verified ${count(result.files, 'file')} of ${count(result.folders, 'SDK')}: all as installed.`];
}

export function consentLines({ licenses, programs }: ConsentRecord): Line[] {
  if (licenses.length + programs.length === 0) return ['No license has been accepted yet.'];
  return [
    ...licenses.flatMap(({ id, units, acceptedBy, acceptedAt, how, project, text }) => [
      [styled('bold', id), `  for ${listSome(units)}`],
      `  accepted by ${acceptedBy} at ${timeOf(acceptedAt)}, by ${how}${project ? `, for ${project} only` : ''}`,
      styled('dim', `  ${shorten(text, 76)}`),
    ]),
    ...programs.map(
      ({ id, version, allowedBy, allowedAt }) =>
        `The programs of ${id} ${version} were allowed by ${allowedBy} at ${timeOf(allowedAt)}`,
    ),
  ];
}

export function licensesAsCsv({ licenses }: ConsentRecord): Line[] {
  const rows = licenses.map(({ id, digest, units, acceptedBy, acceptedAt, how, url = '', project }) => [
    id,
    digest,
    units.join('; '),
    acceptedBy,
    acceptedAt,
    project ? `${how} in ${project}` : how,
    url,
  ]);
  return [['id', 'digest', 'units', 'acceptedBy', 'acceptedAt', 'how', 'url'], ...rows].map((row) =>
    row.map(toCell).join(),
  );
}

/** A spreadsheet would run a cell that starts like a formula, so such a one gets a leading apostrophe. */
function toCell(value: string): string {
  const text = cleanLine(value).replace(/^\s*[=+\-@]/, "'$&");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
