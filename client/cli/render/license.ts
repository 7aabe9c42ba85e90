import { cleanText, styled, type Line } from '../../../shared/cli/terminal-text.js';
import { listSome } from '../../../shared/text/wording.js';
import type { PlannedLicense } from '../../events.js';

export function licenseLines({ id, units, text, url }: PlannedLicense): Line[] {
  return [
    '',
    [styled('bold', `License of ${listSome(units)}`), styled('dim', `  ${id}`)],
    ...(url ? [styled('dim', url)] : []),
    ...cleanText(text)
      .split('\n')
      .map((line) => [styled('dim', '  │ '), line]),
  ];
}
