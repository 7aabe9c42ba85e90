import { styled, type Line } from '../../../shared/cli/terminal-text.js';
import { groupBy } from '../../../shared/collections.js';
import { count } from '../../../shared/text/wording.js';
import type { Diagnosis } from '../../upkeep/doctor/doctor-types.js';

const COLORS = { ok: 'green', warning: 'yellow', error: 'red' } as const;
const STATUS_WIDTH = 9;

export function diagnosisLines({ ok, findings }: Diagnosis): Line[] {
  const lines = [...groupBy(findings, ({ area }) => area)].flatMap(([area, found]): Line[] => [
    styled('bold', area[0].toUpperCase() + area.slice(1)),
    ...found.flatMap(({ status, message, hint }): Line[] => [
      ['  ', styled(COLORS[status], status.padEnd(STATUS_WIDTH)), message],
      ...(hint?.split('\n') ?? []).map((line) => [' '.repeat(2 + STATUS_WIDTH), styled('cyan', line)]),
    ]),
  ]);
  const warnings = findings.filter(({ status }) => status === 'warning').length;
  return [
    ...lines,
    '',
    ...(ok ? [warnings > 0 ? `No errors, and ${count(warnings, 'warning')}.` : 'All is well.'] : []),
  ];
}
