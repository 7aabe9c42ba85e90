import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { styled, type Line, type Span } from '../../shared/cli/terminal-text.js';
import { groupBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { readIfPresent } from '../../shared/files/files.js';
import { readPublicKey } from '../../shared/formats/signature.js';
import { count, listSome } from '../../shared/text/wording.js';
import { OPERATOR } from '../access/audit.js';
import { approveProvider, rejectProvider } from '../hub/approval.js';
import { reportProviders, type ProviderReport } from '../hub/provider-reports.js';
import { addProvider, removeProvider, trustProvider } from '../hub/providers.js';
import { requestRefresh, waitForRefresh, type Wait } from '../hub/schedule.js';
import type { Database } from '../storage/tables.js';
import { administer, listing, type Outcome } from './terminal.js';

const WAIT_MS = 20_000;
const NONE = 'No providers yet. Add one with `sdkhub provider add NAME URL`.';

interface AddFlags {
  artifacts?: string;
  private?: boolean;
  key?: string;
}

export function defineProviderCommands(program: Command): void {
  const provider = program.command('provider').description('manage the providers that the hub lists');
  withExamples(provider, 'sdkhub provider add acme https://sdk.acme.example/p2', 'sdkhub provider list');

  const add = provider
    .command('add <name> <url>')
    .description('list a repository that is served elsewhere')
    .option('--artifacts <url>', 'where its artifact index is, if not at <url>')
    .option('--private', 'it needs a login: list its URL, and never fetch it')
    .option('--key <file>', 'the public key that must sign its indexes', readKeyFile)
    .action((name: string, url: string, flags: AddFlags, command: Command) =>
      administer(command, ({ db }) =>
        awaitReading(db, name, () =>
          addProvider(db, OPERATOR, {
            name,
            url,
            artifactsUrl: flags.artifacts,
            private: flags.private,
            key: flags.key,
          }),
        ),
      ),
    );
  withExamples(add, 'sdkhub provider add acme https://sdk.acme.example/p2');

  const trust = provider
    .command('trust <name>')
    .description('replace the key that is pinned for a provider')
    .option('--key <file>', 'the public key that must sign its indexes', readKeyFile)
    .option('--forget', 'drop its keys and counters, and pin what the next reading finds')
    .action((name: string, { key, forget }: { key?: string; forget?: boolean }, command: Command) => {
      if (Boolean(key) === Boolean(forget)) {
        throw new SdkError('BAD_USAGE', 'Give either --key or --forget', {
          hint: 'Run `sdkhub provider trust --help`.',
        });
      }
      return administer(command, ({ db }) =>
        awaitReading(db, name, () => trustProvider(db, OPERATOR, name, key ?? null)),
      );
    });
  withExamples(trust, 'sdkhub provider trust acme --key acme.pub');

  const list = provider
    .command('list')
    .description('show every provider and its status')
    .action((_, command: Command) =>
      administer(command, async ({ db }) => {
        const providers = await reportProviders(db);
        const rows = providers.map((each) => [
          each.name,
          status(each),
          `${each.sdks}`,
          each.refreshedAt ?? '-',
          each.url,
        ]);
        const lines = listing(['NAME', 'STATUS', 'SDKS', 'READ', 'URL'], rows, NONE);
        return {
          json: { providers },
          lines: [...lines, ...providers.flatMap((each) => [...failure(each), ...notes(each)])],
          warnings: warnings(providers),
        };
      }),
    );
  withExamples(list, 'sdkhub provider list --json');

  const approve = provider
    .command('approve <name>')
    .description('list a provider that asked for it')
    .action((name: string, _, command: Command) =>
      administer(command, ({ db }) => awaitReading(db, name, () => approveProvider(db, OPERATOR, name))),
    );
  withExamples(approve, 'sdkhub provider approve acme');

  const reject = provider
    .command('reject <name>')
    .description('turn a provider down; its name and URL stay taken until it is removed')
    .action((name: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await rejectProvider(db, OPERATOR, name);
        return { json: { rejected: name }, lines: [`Rejected the provider ${name}.`] };
      }),
    );
  withExamples(reject, 'sdkhub provider reject acme');

  const remove = provider
    .command('remove <name>')
    .description('stop listing a provider')
    .action((name: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await removeProvider(db, OPERATOR, name);
        return { json: { removed: name }, lines: [`Removed the provider ${name}.`] };
      }),
    );
  withExamples(remove, 'sdkhub provider remove acme');

  const refresh = provider
    .command('refresh [name]')
    .description('have the server read one provider now, or all')
    .action((name: string | undefined, _, command: Command) =>
      administer(command, ({ db }) => awaitReading(db, name, () => requestRefresh(db, { actor: OPERATOR, name }))),
    );
  withExamples(refresh, 'sdkhub provider refresh', 'sdkhub provider refresh acme');
}

function readKeyFile(file: string): string {
  const bytes = readIfPresent(file);
  if (bytes) return readPublicKey(bytes, file);
  throw new SdkError('BAD_INPUT', `There is no key file at ${file}`, { hint: 'Ask the provider for its public key.' });
}

const WAIT_NOTES: Record<Wait, string[]> = {
  done: [],
  'no-server': ['No server is running on this data folder. Providers will be read at `sdkhub start`.'],
  'still-reading': ['The server is still reading. Run `sdkhub provider list` later for the result.'],
};

async function awaitReading(db: Database, name: string | undefined, request: () => Promise<void>): Promise<Outcome> {
  await request();
  const wait = await waitForRefresh(db, { name, timeoutMs: WAIT_MS });
  const providers = (await reportProviders(db, name)).filter(({ hosted }) => !hosted);
  return {
    json: { providers, finished: wait === 'done' },
    lines: providers.length > 0 ? [...providers.flatMap(summary), ...WAIT_NOTES[wait]] : [NONE],
    warnings: warnings(providers),
  };
}

function status({ status }: ProviderReport): Span {
  return styled(
    ({ ok: 'green', failed: 'red', pending: 'yellow', private: 'cyan', rejected: 'dim' } as const)[status],
    status,
  );
}

function summary(provider: ProviderReport): Line[] {
  if (provider.status === 'failed') return failure(provider);
  const detail = {
    ok: count(provider.sdks, 'SDK'),
    pending: 'not read yet',
    private: 'listed by URL only',
    rejected: 'not listed',
  };
  return [[`${provider.name}: `, status(provider), `, ${detail[provider.status]}`], ...notes(provider)];
}

function notes({ name, approval, contact, clashes }: ProviderReport): Line[] {
  if (approval === 'pending')
    return [
      `${name}: asks to be listed (contact: ${contact ?? 'none'}). Run \`sdkhub provider approve ${name}\`, or \`reject\`.`,
    ];
  return [...groupBy(clashes, ({ owner }) => owner)].map(
    ([owner, own]) =>
      `${name}: clash with ${owner}, which listed these ids or their scope first: ${listSome(own.map(({ id }) => id))}`,
  );
}

function failure(provider: ProviderReport): Line[] {
  if (!provider.error) return [];
  const [message, ...advice] = provider.error.split('\n');
  if (provider.refreshedAt) advice.push(`The copy of ${provider.refreshedAt} is still served.`);
  return [[`${provider.name}: `, status(provider), `: ${message}`], ...advice.map((line) => `  ${line}`)];
}

function warnings(providers: ProviderReport[]): string[] {
  return providers.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`));
}
