import { styled, type Line } from '../../../shared/cli/terminal-text.js';
import { SdkError, type ErrorCode } from '../../../shared/errors.js';
import { displayUrl } from '../../../shared/net/urls.js';
import { count, listSome } from '../../../shared/text/wording.js';
import type { CheckResult, Finding } from '../../authoring/authoring-types.js';
import type { Terminal } from '../terminal.js';

/** Prints the findings, and fails with the code of the gravest: integrity first. */
export function showCheck(terminal: Terminal, result: CheckResult): void {
  const errors = result.findings.filter(({ severity }) => severity === 'error');
  const lines = (): Line[] => [
    ...result.findings.flatMap((finding) => findingLines(finding, result.platforms.length)),
    `Checked ${count(result.units, 'unit')} and ${count(result.artifacts, 'whole artifact')} for ${count(result.platforms.length, 'platform')}${errors.length > 0 ? '' : ': no fault found'}.`,
  ];
  if (errors.length === 0 || !terminal.json) terminal.show(result, lines);
  if (errors.length === 0) return;
  const failures = errors.map(({ code, message, hint }) => new SdkError(code as ErrorCode, message, { hint }));
  const gravest =
    failures.find(({ exitCode }) => exitCode === 7) ?? failures.find(({ exitCode }) => exitCode === 8) ?? failures[0];
  throw new SdkError(gravest.code, `${displayUrl(result.url)} has ${count(errors.length, 'fault')}`, {
    details: terminal.json ? errors.map(({ message }) => message) : [],
    hint: 'Mend them, and check again.',
    data: { ...result },
  });
}

function findingLines({ severity, message, details, hint, platforms }: Finding, platformCount: number): Line[] {
  const where =
    platforms.length === 0
      ? ''
      : platforms.length === platformCount && platformCount > 1
        ? ' on any platform'
        : ` on ${listSome(platforms, 6)}`;
  return [
    [severity === 'error' ? styled('red', 'fault') : styled('yellow', 'warning'), `${where}: ${message}`],
    ...details.map((detail) => `  ${detail}`),
    ...(hint ? [styled('dim', `  ${hint}`)] : []),
  ];
}
