import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { batchScript } from '../../../client/shell/batch-script.js';
import { windowsInvocation } from '../../../client/shell/command.js';
import { shellScript } from '../../../client/shell/scripts.js';
import { objectionToVariable } from '../../../client/shell/variable-names.js';
import { windowsLaunch } from '../../../client/shell/windows-launch.js';
import { quoteForWindows } from '../../../shared/text/wording.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import { evaluate, needsShell, SHELLS } from '../../support/evaluate.js';

const awkward = fc.constantFrom(...`'"\\$\`!*?[]{}()#~%&;|<>=- \t\n\r‘’‚‛“”`, '$(echo x)', '${PATH}', "'\\''");
const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 })) });
const folders = fc.uniqueArray(
  text.map((name) => `/sdks/${name.replaceAll(':', '')}x`),
  { minLength: 1, maxLength: 4 },
);

for (const [shell, dialect] of Object.entries(SHELLS)) {
  t.test(shell, needsShell(shell), async (t) => {
    const cwd = temporaryFolder(t);
    const survives = async (values, bins) => {
      const variables = Object.fromEntries(values.map((value, index) => [`VALUE_${index}`, value]));
      const script = shellScript({ path: bins, variables }, dialect);
      const found = await evaluate(shell, script + script, { cwd, env: { PATH: `/usr/bin:${bins.at(-1)}:/bin` } });
      const isIntact = Object.entries(variables).every(([name, value]) => found[name] === value);
      return isIntact && found.PATH === [...bins, '/usr/bin', '/bin'].join(':');
    };
    const values = fc.array(text, { minLength: 20, maxLength: 20 });
    await holdsFor(t, 'any text survives, and PATH has each folder once', [values, folders], survives, 15);

    const emptied = dialect === 'fish' ? 'set PATH;' : 'set -u; PATH=;';
    const script = emptied + shellScript({ path: ['/a', '/b'], variables: {} }, dialect);
    t.equal((await evaluate(shell, script, { cwd })).PATH, '/a:/b', 'an empty PATH gains no empty entry');
    t.same(fs.readdirSync(cwd), []);
  });
}

t.test('PowerShell', async (t) => {
  t.equal(
    shellScript({ path: ["C:\\it's", 'D:\\é'], variables: { NOTE: '$a’\n' } }, 'powershell'),
    "$env:NOTE = '$a' + [char]0x2019 + '' + [char]0xa + '';\n" +
      "$env:PATH = (@(('C:\\it''s'), ('D:\\' + [char]0xe9 + '')) + \"$env:PATH\".Split([IO.Path]::PathSeparator)" +
      ' | Where-Object { $_ } | Select-Object -Unique) -join [IO.Path]::PathSeparator;\n',
  );
  await holdsFor(t, 'a value is one line of ASCII literals that add up to it', [text], (value) => {
    const script = shellScript({ path: [], variables: { A: value } }, 'powershell');
    const [, sum] = /^\$env:A = ('(?:[ -&(-~]|'')*'(?: \+ \[char\]0x\w+ \+ '(?:[ -&(-~]|'')*')*);\n$/.exec(script);
    const terms = [...sum.matchAll(/'((?:[^']|'')*)'|0x(\w+)/g)].map(([, literal, code]) =>
      code ? String.fromCharCode(parseInt(code, 16)) : literal.replaceAll("''", "'"),
    );
    return terms.join('') === value;
  });
});

t.test('variable names', async (t) => {
  const refused = `PATH Path LD_PRELOAD DYLD_INSERT_LIBRARIES PROMPT_COMMAND BASH_ENV ENV PS0 PS4 IFS NODE_OPTIONS HOME
    SDKCTL_HOME HTTPS_PROXY no_proxy NETRC SSL_CERT_FILE XDG_DATA_HOME OPTIND RANDOM UID RPROMPT ZDOTDIR fpath status
    PSModulePath GIT_SSH_COMMAND __proto__ 1A A-B A;B`.split(/\s+/);
  const isAllowed = (name) => objectionToVariable(name) === undefined;
  t.same([...refused, '', 'A\n'].filter(isAllowed), []);
  const usual = ['JAVA_HOME', 'ANDROID_HOME', 'Qt6_DIR', 'CC', 'PSPSDK', 'ENVOY_ROOT', 'PKG_CONFIG_PATH', 'IDF_PATH'];
  t.same(usual.filter(isAllowed), usual);
});

t.test('Windows', async (t) => {
  t.match(shellScript({ path: ['C:\\My SDKs\\bin'], variables: {} }), "in '/c/My SDKs/bin';", 'Git Bash');
  const cwd = writeFiles(temporaryFolder(t), { 'cc.exe': '', 'a/cc': '', 'b/cc.exe': '', 'a/make.cmd': '' });
  const variables = { Path: `${path.join(cwd, 'a')};;"${path.join(cwd, 'b')}"`, COMSPEC: 'C:\\cmd.exe' };
  const invoke = (command, ...args) => windowsInvocation(command, args, variables, cwd);
  t.same(
    invoke('cc', '"%'),
    { program: path.join(cwd, 'b/cc.exe'), args: ['"%'], env: variables },
    'not from the current folder',
  );
  t.equal(invoke('./cc.exe').program, path.join(cwd, 'cc.exe'));
  t.same(invoke('make', 'all', 'a&b', '', 'a b\\'), {
    program: 'C:\\cmd.exe',
    args: ['/d', '/v:off', '/s', '/c', `""${path.join(cwd, 'a/make.cmd')}" all "a&b" "" "a b\\\\""`],
    env: variables,
    windowsVerbatimArguments: true,
  });
  const { args, env } = invoke('make', '"&b', '%PATH%');
  t.match(args.at(-1), / """&b" "%SDKCTL_ARGUMENT_2%""$/, 'a percent sign comes in through a variable');
  t.equal(env.SDKCTL_ARGUMENT_2, '%PATH%');
  t.throws(() => invoke('make', 'a\nb'), { exitCode: 126 });
  t.throws(() => invoke('absent'), { exitCode: 127 });
});

t.test('cmd.exe never sees a special character of an argument outside quotes', async (t) => {
  const words = fc.array(text.map((word) => word.replace(/[\r\n]/g, '')));
  await holdsFor(t, 'in a batch file’s command line', [words], (given) => {
    const { args, env } = windowsLaunch('C:\\100%\\setup.bat', given, {});
    const line = args.at(-1).slice(1, -1);
    const expanded = line.replace(/%(SDKCTL_ARGUMENT_\d+)%/g, (_, name) => env[name]);
    const outside = expanded.split('"').filter((_, index) => index % 2 === 0);
    return !line.replace(/%SDKCTL_ARGUMENT_\d+%/g, '').includes('%') && !/[&|<>^()]/.test(outside.join(''));
  });
});

t.test('Windows Installer', async (t) => {
  const args = ['/qn', 'DIR=C:\\My SDKs', 'QUOTED="a b"', 'EMPTY='];
  t.same(windowsLaunch('C:\\a b.msi', args, {}).args, [
    '/i',
    '"C:\\a b.msi"',
    '/qn',
    'DIR="C:\\My SDKs"',
    'QUOTED="a b"',
    'EMPTY=""',
  ]);
  t.same(windowsLaunch('a.MSI', [], {}, { removes: true }).args, ['/x', 'a.MSI']);
});

t.test('a batch script', async (t) => {
  const warnings = [];
  const lines = (environment, inherited = {}) =>
    batchScript({ path: [], variables: {}, ...environment }, inherited, (message) => warnings.push(message)).split(
      '\r\n',
    );
  t.same(lines({ variables: { A: '50% "a&b" c&d', B: 'two\nlines' } }), ['set "A=50%% "a^&b" c&d"', '']);
  t.match(warnings, ['Left out the variable B']);
  const inherited = { USERPROFILE: 'C:\\Users\\Jürgen', PATH: 'C:\\Windows;;c:\\users\\jürgen\\bin' };
  t.same(lines({ path: ['C:\\Users\\Jürgen\\bin'] }, inherited), ['set "PATH=%USERPROFILE%\\bin;C:\\Windows"', '']);
  t.same(lines({ variables: { A: 'é' } }).slice(1, 3), ['chcp 65001 >nul', 'set "A=é"']);
});

t.test('words in hints for Windows', async (t) => {
  const words = ['nova@1.2', 'nova@^4', 'C:\\a b\\', '\\\\server\\c$\\sdks', '$(calc)', '"&calc', '%PATH%'];
  const quoted = [
    'nova@1.2',
    '"nova@^4"',
    '"C:\\a b\\\\"',
    '"\\\\server\\c$\\sdks"',
    "'$(calc)'",
    '"?&calc"',
    '"?PATH%"',
  ];
  t.same(words.map(quoteForWindows), quoted);
});
