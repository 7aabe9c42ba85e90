import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { SdkError } from '../../shared/errors.js';
import { readIfPresent } from '../../shared/files/files.js';
import { readPublicKey } from '../../shared/formats/signature.js';
import { OPERATOR } from '../access/audit.js';
import { approveProvider, rejectProvider } from '../hub/approval.js';
import { reportProviders } from '../hub/provider-reports.js';
import { changeProvider } from '../hub/provider-settings.js';
import { addProvider, findProvider, removeProvider, trustProvider } from '../hub/providers.js';
import { requestRefresh, waitForRefresh, type Wait } from '../hub/schedule.js';
import type { Database } from '../storage/tables.js';
import { failureOf, notesOn, statusOf, summaryOf, warningsOf } from './provider-text.js';
import { changeAccess } from './repo.js';
import { administer, administerOrCreate, inspect, listing, privacyOf, type Outcome } from './terminal.js';

const WAIT_MS = 20_000;
const NONE = 'No providers yet. Add one with `sdkhub provider add NAME URL`.';

interface AddFlags {
  artifacts?: string;
  private?: boolean;
  key?: string;
}

interface SetFlags {
  url?: string;
  artifacts?: string;
  public?: boolean;
  private?: boolean;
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
      administerOrCreate(command, ({ db }) =>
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

  const set = provider
    .command('set <name>')
    .description('change a provider; it keeps its ids and its key')
    .option('--url <url>', 'its new address')
    .option('--artifacts <url>', 'where its artifact index is now')
    .option('--public', 'read it, and show its SDKs')
    .option('--private', 'it needs a login: list its URL, and never fetch it')
    .action((name: string, { url, artifacts, ...flags }: SetFlags, command: Command) => {
      const change = { url, artifactsUrl: artifacts, private: privacyOf(flags) };
      return administer(command, async ({ db }) => {
        const isHosted = (await findProvider(db, name))?.kind === 'hosted';
        if (isHosted && change.private !== undefined && !url && !artifacts)
          return changeAccess(db, name, change.private);
        return awaitReading(db, name, () => changeProvider(db, OPERATOR, name, change));
      });
    });
  withExamples(
    set,
    'sdkhub provider set acme --url https://downloads.acme.example/p2',
    'sdkhub provider set acme --public',
  );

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
      inspect(command, async ({ db }) => {
        const providers = await reportProviders(db);
        const rows = providers.map((each) => [
          each.name,
          statusOf(each),
          `${each.sdks}`,
          each.refreshedAt ?? '-',
          each.url,
        ]);
        const lines = listing(['NAME', 'STATUS', 'SDKS', 'READ', 'URL'], rows, NONE);
        return {
          json: { providers },
          lines: [...lines, ...providers.flatMap((each) => [...failureOf(each), ...notesOn(each)])],
          warnings: warningsOf(providers),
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
      inspect(command, ({ db }) => awaitReading(db, name, () => requestRefresh(db, { actor: OPERATOR, name }))),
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
    lines: providers.length > 0 ? [...providers.flatMap(summaryOf), ...WAIT_NOTES[wait]] : [NONE],
    warnings: warningsOf(providers),
  };
}
