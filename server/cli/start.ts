import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { renderLines } from '../../shared/cli/terminal-text.js';
import { messageOf } from '../../shared/errors.js';
import { count } from '../../shared/text/wording.js';
import type { HubEvent } from '../hub/events.js';
import { DEFAULTS } from '../options.js';
import { dataFolder, show } from './terminal.js';

interface StartFlags {
  host: string;
  port: number;
  allowPrivateNetworks?: boolean;
  publicUrl?: string;
  trustProxy?: boolean;
  tlsCert?: string;
  tlsKey?: string;
  refreshInterval: number;
}

export function defineStartCommand(program: Command): void {
  const start = program
    .command('start')
    .description('serve the hub until it is told to stop')
    .option('--host <address>', 'the address to listen on', DEFAULTS.host)
    .option('--port <number>', 'the port to listen on; 0 picks a free one', Number, DEFAULTS.port)
    .option('--allow-private-networks', 'also read providers at loopback and private addresses')
    .option('--public-url <url>', 'the address at which clients reach the hub through a proxy')
    .option('--trust-proxy', "take the caller's address from the X-Forwarded-For of the nearest proxy")
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate chain')
    .option('--tls-key <file>', 'the PEM private key of that certificate')
    .option('--refresh-interval <seconds>', 'how often to read each provider', Number, DEFAULTS.refreshIntervalSeconds)
    .action(async ({ refreshInterval, ...flags }: StartFlags, command: Command) => {
      const { runHub } = await import('../run-hub.js');
      // A log on a full disk is no reason to stop serving.
      process.stderr.removeAllListeners('error').on('error', () => undefined);
      const options = { ...flags, data: dataFolder(command), refreshIntervalSeconds: refreshInterval };
      const hub = await runHub(options, process.env, (event) => log(describe(event)));
      const stopSignal = nextStopSignal();
      show(command, { json: { url: hub.url }, lines: [`listening on ${hub.url}`] });
      log([`${await stopSignal}: stopping once running requests have finished`]);
      await hub.close();
    });
  withExamples(start, 'sdkhub start --port 0', 'sdkhub start --public-url https://hub.acme.example');
}

/** The handlers go with the first signal, so a second one ends the process at once. */
function nextStopSignal(): Promise<string> {
  return new Promise((resolve) => {
    const stop = (signal: string): void => {
      process.off('SIGTERM', stop).off('SIGINT', stop);
      resolve(signal);
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}

function log(messages: string[]): void {
  const lines = messages.map((message) => `${new Date().toISOString()} ${message}`);
  process.stderr.write(renderLines(lines, process.stderr, process.env));
}

function describe(event: HubEvent): string[] {
  switch (event.type) {
    case 'provider-read':
      return [`read ${count(event.units, 'unit')}`, ...event.warnings].map((text) => `${event.provider}: ${text}`);
    case 'provider-private':
      return [`${event.provider}: needs a login, so it is now listed by URL only`];
    case 'provider-failed':
      return [`${event.provider}: failed: ${event.message}`];
    case 'internal-error':
      return `error during ${event.during}: ${(event.error as Error)?.stack ?? messageOf(event.error)}`.split('\n');
  }
}
