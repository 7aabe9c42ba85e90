import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { answerShell } from '../../client/cli/completion/answer.js';
import { commandTree } from '../support/command-tree.js';
import { eventually, projectRoot, writeFiles } from '../support/commands.js';
import { needsTerminal } from '../support/pty.js';
import { startVendor, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';

const ODD_ID = `odd $(touch made) \`touch made\` it's "a\\b" *!x'`;
const sdkctl = await commandTree('client');
const vendor = await startVendor(t, [
  {
    id: 'nova',
    name: 'Nova: the\nSDK',
    requires: ['probe'],
    files: {
      'sdkctl-extension.json': JSON.stringify({ devices: [{ id: 'n1', name: 'N1' }], templates: ['blinky'] }),
      'blinky/template.toml': 'id = "blinky"\nname = "Blinky"\n',
      'blinky/files/main.c': '',
    },
  },
  { id: 'probe', sdk: false },
  ...['platforms;android-34', 'arduino:avr', 'arduino:samd', ODD_ID, '--yes', 'steer\u009b2J'].map((id) => ({ id })),
]);
const user = await newUser(t);
await user.succeeds('source', 'add', vendor.url, '--name', 'acme');
await user.succeeds('install', 'nova');

async function complete(line, variables = user.variables) {
  const answer = await answerShell(sdkctl, 'fish', { ...variables, SDKCTL_LINE: `sdkctl ${line}` });
  const [kind, ...lines] = answer.slice(0, -1).split('\n');
  return kind === 'files' ? kind : lines.map((each) => each.split('\t')[0]).sort();
}

t.test('every command of both programs has examples of itself in its help', async (t) => {
  const check = (command, name) => {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    // A default subcommand is shown without its name.
    const shown = command.parent?._defaultCommandName === command.name() ? name.replace(/ \S+$/, '') : name;
    t.match(help.split('\nExamples:\n')[1] ?? '', command.parent ? shown : `${name} `, name);
    const visible = command.createHelp().visibleCommands(command);
    for (const each of command.commands) if (visible.includes(each)) check(each, `${name} ${each.name()}`);
  };
  check(sdkctl, 'sdkctl');
  check(await commandTree('server'), 'sdkhub');
});

t.test('commands, flags and values are completed without a request', async (t) => {
  const requestsBefore = vendor.requests.length;
  for (const [line, expected] of Object.entries({
    ins: ['install'],
    _: [],
    'help ins': ['install'],
    '--os linux source r': ['remove'],
    'install --dry': ['--dry-run'],
    'devices list --off': ['--offline'],
    'templates --dev': ['--device'],
    'completion f': ['fish'],
    'new --format p': ['pde', 'protewiz'],
    'new --format=m': ['--format=mtj'],
    'list --os m': ['macosx'],
    'list ': [],
    'install ': ['arduino:avr', 'arduino:samd', 'nova', ODD_ID, 'platforms;android-34'],
    'install arduino:avr ar': ['arduino:samd'],
    'install pr': ['probe'],
    'install nova@': ['nova@1.0.0'],
    'install --provider ': ['acme'],
    ...Object.fromEntries(
      ['use', 'info', 'resolve', 'mirror'].map((command) => [`${command} pl`, ['platforms;android-34']]),
    ),
    ...Object.fromEntries(
      ['remove', 'update', 'path', 'why', 'verify'].map((command) => [`${command} `, ['nova', 'probe']]),
    ),
    'path nova ': [],
    'source remove ': ['acme'],
    'login h': [vendor.url],
    'devices show ': ['nova/n1'],
    'new --device n1': ['n1'],
    'new b': ['blinky'],
    'new ./': 'files',
    'new blinky ': 'files',
    'pack --out ': 'files',
    'devices run n1 -- --': 'files',
  }))
    t.strictSame(await complete(line), expected, line);
  t.equal(vendor.requests.length, requestsBefore);
});

t.test('`use` also offers what the project’s own sources have', async (t) => {
  const cwd = writeFiles(path.join(user.folder, 'app'), { 'sdkctl.toml': 'sources = ["./repo"]\n' });
  await writeRepository(path.join(cwd, 'repo'), [{ id: 'novel' }]);
  const { stdout } = await user.succeeds('__complete', 'bash', {
    cwd,
    env: { SDKCTL_LINE: 'sdkctl use no', SDKCTL_WORD: 'no' },
  });
  t.equal(stdout, 'words\nnovel\nnova\n');
});

t.test('a home that is absent is not created, and one that is broken causes no noise', async (t) => {
  const other = await newUser(t);
  t.strictSame(await complete('install ', other.variables), []);
  t.notOk(fs.existsSync(other.home));
  writeFiles(other.home, { 'state.db': 'not a database, though long enough to be taken for one' });
  const result = await other.succeeds('__complete', 'bash', { env: { SDKCTL_LINE: 'sdkctl remove ' } });
  t.strictSame([result.stdout, result.stderr], ['words\n', '']);
});

t.test('PowerShell gets candidates in its own quotes', async (t) => {
  const answer = (line) => answerShell(sdkctl, 'powershell', { ...user.variables, SDKCTL_LINE: line });
  t.match(await answer('sdkctl install platforms`;a'), "words\n'platforms;android-34'\tplatforms;android-34\t");
  t.match(await answer("sdkctl install 'odd $(touch made) `touch made` it''s"), `it''s "a\\b" *!x'''\t`);
});

const SHELLS = {
  bash: { start: 'bash --norc', load: 'eval "$(sdkctl completions bash)"' },
  zsh: { start: 'zsh -f', load: 'autoload -Uz compinit; compinit -uD; eval "$(sdkctl completions zsh)"' },
  fish: { start: 'fish --no-config', load: 'sdkctl completions fish | source' },
};

// This `sdkctl` completes as the real one does, and otherwise records the last word that the shell gives it.
writeFiles(user.folder, {
  'bin/sdkctl': `#!/bin/sh
case $1 in __complete | completions) exec "$NODE" "$DIST/sdkctl.js" "$@" ;; esac
for last; do :; done
printf '%s\\n' "$last" >> "$RECORD"
`,
  'some file.toml': '',
});

for (const [shell, { start, load }] of Object.entries(SHELLS)) {
  const skip = needsTerminal.skip || (spawnSync(shell, ['--version']).error && `${shell} is absent`);
  t.test(`Tab in ${shell} inserts ids as text`, { skip }, async (t) => {
    const record = path.join(user.folder, `${shell}.record`);
    const child = spawn('script', ['-qec', `stty cols 200 rows 40; exec ${start}`, '/dev/null'], {
      cwd: user.folder,
      stdio: ['pipe', 'ignore', 'ignore'],
      env: {
        ...user.variables,
        PATH: path.join(user.folder, 'bin') + path.delimiter + process.env.PATH,
        TERM: 'xterm',
        LANG: 'C.UTF-8',
        SHELL: '/bin/sh',
        NODE: process.execPath,
        DIST: path.join(projectRoot, 'dist'),
        RECORD: record,
      },
    });
    t.teardown(() => child.kill());
    const lastWordOf = async (keys) => {
      fs.writeFileSync(record, '');
      child.stdin.write(`${keys}\r`);
      return (await eventually(() => fs.readFileSync(record, 'utf8'), keys)).slice(0, -1);
    };
    await lastWordOf(`${load}; sdkctl ready`);
    for (const [typed, expected] of [
      ['install platforms\\;a', 'platforms;android-34'],
      ['install arduino:s', 'arduino:samd'],
      ['install od', ODD_ID],
      ["install 'od", ODD_ID],
      ['install "od', ODD_ID],
      ['pack som', 'some file.toml'],
    ])
      t.equal(await lastWordOf(`sdkctl ${typed}\t`), expected, typed);
    t.notOk(fs.existsSync(path.join(user.folder, 'made')));
    child.stdin.write('exit\r');
    await new Promise((resolve) => child.on('close', resolve));
  });
}
