import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { OPERATOR } from '../access/audit.js';
import { hubKey, replaceHubKey } from '../hosting/hub-key.js';
import { administer, describeHub } from './terminal.js';

const AFTER_REPLACING =
  'Clients that pinned the old key refuse this hub until they run `sdkctl source trust URL --key FILE`.';

export function defineKeyCommand(program: Command): void {
  const keyCommand = program
    .command('key')
    .description('print the public key with which the hub signs its repositories')
    .option('--replace', 'first make a new key, and discard the old one')
    .action(({ replace }: { replace?: boolean }, command: Command) =>
      administer(command, async ({ db }) => {
        const key = await (replace ? replaceHubKey(db, OPERATOR) : hubKey(db));
        return { json: { key }, lines: [key], asides: [replace ? AFTER_REPLACING : describeHub(command)] };
      }),
    );
  withExamples(keyCommand, 'sdkhub key > hub.pub', 'sdkhub key --replace');
}
