import { styled, table, type Line, type Span } from '../../../shared/cli/terminal-text.js';
import { shorten } from '../../../shared/text/wording.js';
import type { NewResult, PlannedFile, TemplateList } from '../../templates/template-types.js';

const ACTIONS: Record<PlannedFile['action'], Span> = {
  create: styled('green', 'create'),
  folder: styled('green', 'folder'),
  overwrite: styled('yellow', 'overwrite'),
  edit: styled('yellow', 'edit'),
  delete: styled('red', 'delete'),
  same: styled('dim', 'same'),
  keep: styled('cyan', 'keep yours'),
  conflict: styled('red', 'exists'),
};

export function projectLines({ template, folder, device, files, skipped, dryRun }: NewResult): Line[] {
  const shown = files.filter(
    ({ path, action }) => action !== 'folder' || !files.some((other) => other.path.startsWith(`${path}/`)),
  );
  return [
    styled('bold', `${dryRun ? 'Would apply' : 'Applied'} ${template} to ${folder}${device ? `, for ${device}` : ''}`),
    ...table(
      shown.map(({ path, action }) => [ACTIONS[action], path]),
      '  ',
    ),
    ...skipped.map((what) => `Skipped: ${what}`),
    ...(shown.some(({ action }) => action === 'conflict') ? ['Files that exist need --force or --skip-existing.'] : []),
  ];
}

export function templateLines({ device, templates }: TemplateList, none: string): Line[] {
  const [fitting, others] = [true, false].map((fits) => templates.filter((template) => template.fits === fits));
  if (templates.length === 0) return [none];
  return [
    ...table(
      fitting.map(({ id, name, description, source }) => [
        styled('bold', id),
        name,
        shorten(description, 60),
        styled('dim', source),
      ]),
    ),
    ...(others.length > 0
      ? [
          `Not for ${device}:`,
          ...table(
            others.map(({ id, reason }) => [id, styled('dim', reason!)]),
            '  ',
          ),
        ]
      : []),
  ];
}
