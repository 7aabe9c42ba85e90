import { EventEmitter, once } from 'node:events';
import { Option, type Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import type { HubEvent } from '../hub/events.js';
import { LOG_FORMATS, logLine, type LogFormat } from '../monitoring/log.js';
import { DEFAULTS } from '../options.js';
import { dataFolder, show } from './terminal.js';

interface StartFlags {
  host: string;
  port: number;
  allowPrivateNetworks?: boolean;
  publicUrl?: string;
  trustProxy?: boolean;
  streamDownloads?: boolean;
  tlsCert?: string;
  tlsKey?: string;
  refreshInterval: number;
  shutdownTimeout: number;
  logFormat?: LogFormat;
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
    .option('--stream-downloads', 'pass files from S3 through the hub, in place of a redirect to the storage')
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate chain')
    .option('--tls-key <file>', 'the PEM private key of that certificate')
    .option('--refresh-interval <seconds>', 'how often to read each provider', Number, DEFAULTS.refreshIntervalSeconds)
    .option(
      '--shutdown-timeout <seconds>',
      'how long running requests may take after a stop signal',
      Number,
      DEFAULTS.shutdownTimeoutSeconds,
    )
    .addOption(new Option('--log-format <format>', 'the default is text on a terminal, else json').choices(LOG_FORMATS))
    .action(async ({ refreshInterval, shutdownTimeout, logFormat, ...flags }: StartFlags, command: Command) => {
      const { runHub } = await import('../run-hub.js');
      // A log on a full disk is no reason to stop serving.
      process.stderr.removeAllListeners('error').on('error', () => undefined);
      const format = logFormat ?? (process.stderr.isTTY ? 'text' : 'json');
      const log = (event: HubEvent): void => void process.stderr.write(`${logLine(event, format, new Date())}\n`);
      const options = {
        ...flags,
        data: dataFolder(command),
        refreshIntervalSeconds: refreshInterval,
        shutdownTimeoutSeconds: shutdownTimeout,
      };
      const events = new EventEmitter();
      const hub = await runHub(options, process.env, (event) => {
        log(event);
        if (event.type === 'superseded') events.emit('superseded');
      });
      const stopSignal = nextStopSignal().then((signal) => log({ type: 'stopping', signal }));
      show(command, { json: { url: hub.url }, lines: [`listening on ${hub.url}`] });
      await Promise.race([stopSignal, once(events, 'superseded')]);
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
