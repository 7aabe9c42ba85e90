import { cleanLine, styled } from '../../shared/cli/terminal-text.js';
import { listSome } from '../../shared/text/wording.js';
import type { Prompts } from '../events.js';
import { licenseLines } from './render/license.js';
import type { Terminal } from './terminal.js';

/** Ctrl-C and Escape in a prompt mean no. */
export function terminalPrompts(terminal: Terminal, signal: AbortSignal): Prompts {
  const settings = (): { output: NodeJS.WriteStream; signal: AbortSignal } => {
    terminal.clearProgress();
    return { output: process.stderr, signal };
  };
  const confirm = async (message: string, initialValue: boolean): Promise<boolean> => {
    const clack = await import('@clack/prompts');
    return (await clack.confirm({ message: cleanLine(message), initialValue, ...settings() })) === true;
  };
  return {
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
