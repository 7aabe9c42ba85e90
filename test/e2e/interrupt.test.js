import fs from 'node:fs';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { KEYS, needsTerminal, startInTerminal } from '../support/pty.js';
import { startVendor, UNZIP } from '../support/repository.js';
import { newUser } from '../support/user.js';

const TEMPLATE = 'name = "App"\n[[variable]]\nname = "speed"\nlabel = "Speed"\ndefault = "1"\n';

t.test('Ctrl-C stops the command at every prompt, and nothing is changed', { ...needsTerminal }, async (t) => {
  const open = await startVendor(t, [
    { id: 'plain', files: { a: '' } },
    { id: 'licensed', license: 'Terms', files: { a: '' } },
    { id: 'program', files: { setup: '#!/bin/sh\n' }, install: `${UNZIP}; execute(executable:setup)` },
  ]);
  const closed = await Promise.all([1, 2].map(() => startVendor(t, [{ id: 'secret' }], { login: 'ada:pw' })));
  const user = await newUser(t, { sources: [open.url] });
  const withLogins = ['install', 'plain', '--yes', ...[open, ...closed].flatMap(({ url }) => ['--repo', url])];
  const template = writeFiles(temporaryFolder(t), {
    'template.toml': TEMPLATE,
    'files/a': '',
  });
  const stops = [
    [withLogins, 'User name'],
    [withLogins, 'Password', 'User name'],
    [['login', closed[0].url], 'User name'],
    [['install', 'plain'], 'Continue?'],
    [['use', 'licensed'], 'Do you accept'],
    [['install', 'program'], 'to run with your rights'],
    [['new', template, 'app'], 'Speed'],
  ];
  await Promise.all(
    stops.map(async ([args, question, earlier]) => {
      const terminal = startInTerminal(t, user, ...args);
      if (earlier) await terminal.answer(earlier, `ada${KEYS.enter}`);
      await terminal.answer(question, KEYS.interrupt);
      const { code, screen } = await terminal.finished;
      t.match({ code, screen }, { code: 1, screen: 'CANCELLED' }, `${args[0]} at ${question}`);
      t.ok(screen.split('needs a login').length <= 2, 'it asks nothing further');
    }),
  );
  t.same(await user.installed(), []);
  t.same([fs.readdirSync(user.folder), (await user.json('licenses')).licenses], [['home'], []]);
});
