import { cleanLine, styled } from '../../shared/cli/terminal-text.js';
import { listSome } from '../../shared/text/wording.js';
import type { Prompts, Question } from '../events.js';
import { licenseLines } from './render/license.js';
import type { Terminal } from './terminal.js';

/** Ctrl-C and Escape in a prompt mean no. */
export function terminalPrompts(terminal: Terminal, signal: AbortSignal): Prompts {
  const settings = (): { output: NodeJS.WriteStream; signal: AbortSignal } => {
    terminal.clearProgress();
    // clack never takes its listener off again, so each prompt gets a signal of its own.
    return { output: process.stderr, signal: AbortSignal.any([signal]) };
  };
  const confirm = async (message: string, initialValue: boolean): Promise<boolean> => {
    const clack = await import('@clack/prompts');
    return (await clack.confirm({ message: cleanLine(message), initialValue, ...settings() })) === true;
  };
  let shownPage: Question['page'] | undefined;
  return {
    async ask({ page, label, help, kind, choices = [], initial, validate }) {
      const clack = await import('@clack/prompts');
      if (page !== shownPage)
        terminal.tell(['', styled('bold', page.title), ...(page.description ? [page.description] : [])]);
      shownPage = page;
      const common = { message: cleanLine(help ? `${label} (${help})` : label), ...settings() };
      const check = (text = ''): string | undefined => {
        const objection = validate(text);
        return objection && cleanLine(`${label} ${objection}`);
      };
      const options = choices.map((choice) => ({ value: choice.value, label: cleanLine(choice.label) }));
      const typed = await (kind === 'boolean'
        ? clack.confirm({ ...common, initialValue: initial === 'true' })
        : kind === 'choice'
          ? clack.select({ ...common, options, initialValue: initial })
          : clack.text({ ...common, initialValue: cleanLine(initial), validate: check }));
      return clack.isCancel(typed) ? undefined : String(typed ?? '');
    },
    async login({ title, url, retry, username: known }) {
      const clack = await import('@clack/prompts');
      terminal.tell([
        [styled('bold', title), retry ? ' refused the login. Try again' : ' needs a login', styled('dim', `  ${url}`)],
      ]);
      const username = known ?? (await clack.text({ message: 'User name (Escape to skip)', ...settings() }));
      if (typeof username !== 'string' || !username) return undefined;
      const password = await clack.password({ message: 'Password', ...settings() });
      return typeof password === 'string' ? { username, password } : undefined;
    },
    acceptLicense(license) {
      terminal.tell(licenseLines(license));
      return confirm(`Do you accept the license of ${listSome(license.units)}?`, false);
    },
    allowPrograms: (programs) =>
      confirm(
        `Allow the ${listSome(programs.map(({ kind, unit }) => `${kind} ${kind === 'emulator' ? '' : 'of '}${unit}`))} to run with your rights?`,
        false,
      ),
    confirmPlan: () => confirm('Continue?', true),
  };
}
