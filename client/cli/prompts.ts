import { cleanLine, styled } from '../../shared/cli/terminal-text.js';
import { cancelled } from '../../shared/errors.js';
import { listSome } from '../../shared/text/wording.js';
import type { Prompts, Question } from '../events.js';
import { licenseLines } from './render/license.js';
import type { Terminal } from './terminal.js';

const CTRL_C = '\x03';

type Clack = typeof import('@clack/prompts');
type Settings = { output: NodeJS.WriteStream; signal: AbortSignal };

/** Escape means no, or skip. Ctrl-C stops the whole command, as it does between prompts. */
export function terminalPrompts(terminal: Terminal, stop: AbortController): Prompts {
  async function prompt<Answer>(
    show: (clack: Clack, settings: Settings) => Promise<Answer | symbol>,
  ): Promise<Answer | undefined> {
    const clack = await import('@clack/prompts');
    stop.signal.throwIfAborted();
    terminal.clearProgress();
    // A prompt puts the terminal into raw mode, where Ctrl-C is a key and no signal.
    let isInterrupted = false;
    const onKey = (typed: string | undefined): void => void (isInterrupted ||= typed === CTRL_C);
    process.stdin.prependListener('keypress', onKey);
    // clack never takes its listener off again, so each prompt gets a signal of its own.
    const answer = await show(clack, { output: process.stderr, signal: AbortSignal.any([stop.signal]) });
    process.stdin.off('keypress', onKey);
    if (isInterrupted) stop.abort();
    if (stop.signal.aborted) throw cancelled();
    return typeof answer === 'symbol' ? undefined : answer;
  }
  const confirm = async (message: string, initialValue: boolean): Promise<boolean> =>
    (await prompt<boolean>((clack, settings) =>
      clack.confirm({ message: cleanLine(message), initialValue, ...settings }),
    )) === true;
  let shownPage: Question['page'] | undefined;
  return {
    async ask({ page, label, help, kind, choices = [], initial, validate }) {
      if (page !== shownPage)
        terminal.tell(['', styled('bold', page.title), ...(page.description ? [page.description] : [])]);
      shownPage = page;
      const message = cleanLine(help ? `${label} (${help})` : label);
      const check = (text = ''): string | undefined => {
        const objection = validate(text);
        return objection && cleanLine(`${label} ${objection}`);
      };
      const options = choices.map((choice) => ({ value: choice.value, label: cleanLine(choice.label) }));
      const typed = await prompt<string | boolean>(async (clack, settings) => {
        const common = { message, ...settings };
        if (kind === 'boolean') return clack.confirm({ ...common, initialValue: initial === 'true' });
        if (kind === 'choice') return clack.select({ ...common, options, initialValue: initial });
        return (await clack.text({ ...common, initialValue: cleanLine(initial), validate: check })) ?? '';
      });
      return typed?.toString();
    },
    async login({ title, url, retry, username: known }) {
      stop.signal.throwIfAborted();
      terminal.tell([
        [styled('bold', title), retry ? ' refused the login. Try again' : ' needs a login', styled('dim', `  ${url}`)],
      ]);
      const username =
        known ??
        (await prompt<string>((clack, settings) => clack.text({ message: 'User name (Escape to skip)', ...settings })));
      if (!username) return undefined;
      const password = await prompt<string>((clack, settings) => clack.password({ message: 'Password', ...settings }));
      return password === undefined ? undefined : { username, password };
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
