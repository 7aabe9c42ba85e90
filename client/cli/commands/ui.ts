import { InvalidArgumentError, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { action } from '../run.js';

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 65_536) return Number(text);
  throw new InvalidArgumentError('Give a number up to 65535.');
}

async function openBrowser(url: string): Promise<void> {
  const { spawn } = await import('node:child_process');
  const [program, ...args] = OPENERS[process.platform] ?? ['xdg-open'];
  // The address is printed, so a machine without a browser loses nothing.
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => undefined)
    .unref();
}

export function defineUi(program: Command): void {
  withExamples(program.command('ui'), 'sdkctl ui', 'sdkctl ui --port 7070 --no-open')
    .description('manage SDKs, devices and projects in a browser')
    .option('--port <number>', 'the port on 127.0.0.1; by default a free one', portNumber)
    .option('--no-open', 'only print the address')
    .action(
      action<[], { port?: number; open: boolean }>(async ({ options, terminal, flags }) => {
        const { serveUi } = await import('../../ui/server.js');
        const { url, closed } = await serveUi(flags.port ?? 0, { ...options, global: true });
        terminal.show({ url }, () => [url]);
        terminal.report({ type: 'note', message: 'The address works in one browser. Ctrl-C stops the page.' });
        if (flags.open) await openBrowser(url);
        await closed;
      }),
    );
}
