import { cleanText, styled, type Line } from '../../../shared/cli/terminal-text.js';
import { listSome } from '../../../shared/text/wording.js';
import type { PlannedLicense } from '../../events.js';

const TEXT_WIDTH = 75;

/** Licenses often have a paragraph to a line, which a terminal would break in mid-word. */
function wrap(line: string): string[] {
  if (line.length <= TEXT_WIDTH) return [line];
  return line.match(new RegExp(`\\S(?:.{0,${TEXT_WIDTH - 2}}\\S)?(?=\\s|$)|\\S+`, 'g')) ?? [''];
}

export function licenseLines({ id, units, text, url, changes }: PlannedLicense): Line[] {
  return [
    '',
    [styled('bold', `License of ${listSome(units)}`), styled('dim', `  ${id}`)],
    ...(url ? [styled('dim', url)] : []),
    ...cleanText(text)
      .split('\n')
      .flatMap(wrap)
      .map((line) => [styled('dim', '  │ '), line]),
    // Last, since the end of a long text is what stays on the screen.
    ...(changes
      ? ['', styled('bold', 'This text has changed since it was accepted:'), ...changes.flatMap(changeLines)]
      : []),
  ];
}

function changeLines(change: string): Line[] {
  const [sign, style] = change.startsWith('+') ? ['+', 'green' as const] : ['-', 'red' as const];
  return wrap(cleanText(change.slice(2))).map((line) => styled(style, `  ${sign} ${line}`));
}
