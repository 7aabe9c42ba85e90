import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { writeFiles } from '../support/commands.js';
import { sdkProject } from '../support/sdk-project.js';
import { needsWine, startWine, toWindows, windowsUser } from '../support/wine.js';

startWine(t);
t.jobs = 2;
// Wine's cmd.exe expands percent signs once more than that of Windows, so only test/client/shell covers those.
const AWKWARD = ['a&echo.>injected', 'a|b', 'a^b', '!OS!', '(x)', 'two words', 'say "hi"', 'C:\\a b\\'];
const RECORD_ARGUMENTS = `@"%NODE%" -e "require('fs').writeFileSync('arguments', JSON.stringify(process.argv.slice(1)))" -- %*\r\n`;

async function packed(t, user, options) {
  await user.succeeds('pack', toWindows(sdkProject(t, options)), '--out', 'repository');
  return ['--repo', 'repository', '--yes'];
}

t.test('a batch installer, and a batch file under exec, get their arguments as text', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const flags = await packed(t, user, {
    payload: `installer = "setup.bat"\nargs = ${JSON.stringify(AWKWARD)}`,
    files: { 'setup.bat': RECORD_ARGUMENTS },
  });
  await user.succeeds('install', 'nova', ...flags);
  const folder = await user.pathOf('nova');
  t.same(fs.readdirSync(folder), ['arguments']);
  t.same(JSON.parse(fs.readFileSync(path.join(folder, 'arguments'))), AWKWARD);

  const cwd = writeFiles(path.join(user.folder, 'work'), { 'tool.cmd': RECORD_ARGUMENTS });
  await user.succeeds('exec', '--', '.\\tool', ...AWKWARD, { cwd });
  t.same(JSON.parse(fs.readFileSync(path.join(cwd, 'arguments'))), AWKWARD);
});

t.test(
  'an installer that asks for a restart has succeeded, and one that fails has not',
  { ...needsWine },
  async (t) => {
    const user = windowsUser(t);
    const exiting = (id, code) =>
      packed(t, user, {
        id,
        payload: 'installer = "setup.cmd"',
        files: { 'setup.cmd': `@echo.>tool\r\n@exit ${code}\r\n` },
      });
    t.match((await user.succeeds('install', 'a', ...(await exiting('a', 3010)))).stderr, 'asks for a restart');
    t.same(fs.readdirSync(await user.pathOf('a')), ['tool']);
    t.match((await user.exits(8, 'install', 'b', ...(await exiting('b', 1603)))).stderr, 'exited with code 1603');
  },
);

t.test('a PowerShell installer is handed to PowerShell', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const flags = await packed(t, user, {
    payload: 'installer = "setup.ps1"\nargs = ["$(calc)", "a b"]',
    files: { 'setup.ps1': 'exit 0' },
  });
  // Wine's PowerShell starts, but runs no script.
  const spy = `const processes = require('child_process'), { spawn } = processes;
    processes.spawn = (...given) => (console.error(JSON.stringify(given.slice(0, 2))), spawn(...given));`;
  const { stderr } = await user.succeeds('install', 'nova', ...flags, { preload: spy });
  t.match(stderr, /powershell\.exe",\["-NoProfile","-ExecutionPolicy","Bypass","-File",".*\.ps1","\$\(calc\)","a b"\]/);
});

t.test('env writes for the calling shell, and cmd.exe reads its form', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const values = { NOVA_FLAGS: '-DA="x&y" a^b <c> (d)' };
  const table = Object.entries(values).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  const flags = await packed(t, user, {
    more: `bin = ["bin"]\nenv = { ${table.join(', ')} }`,
    files: { 'files/bin/novacc.cmd': '@echo nova\r\n' },
  });
  await user.succeeds('install', 'nova', ...flags);
  const scriptIn = async (env) => (await user.succeeds('env', { env })).stdout;
  t.match(await scriptIn({ PSModulePath: 'C:\\Users\\a\\Documents\\WindowsPowerShell\\Modules' }), /^\$env:NOVA_/);
  t.match(await scriptIn({ MSYSTEM: 'MINGW64' }), /^export NOVA_/);

  writeFiles(user.folder, {
    'job.cmd': [
      '@echo off',
      ...[1, 2].flatMap(() => ['"%NODE%" "%SDKCTL%" env >sdks.cmd', 'call sdks.cmd']),
      '"%NODE%" -p "JSON.stringify(process.env)" >variables',
      'novacc',
    ].join('\r\n'),
  });
  const { stdout } = await user.startProgram(['cmd', '/c', 'job.cmd'], { env: { SDKCTL: user.sdkctl } }).finished;
  t.equal(stdout, 'nova\r\n');
  const variables = JSON.parse(fs.readFileSync(path.join(user.folder, 'variables')));
  t.has(variables, values);
  t.equal(variables.PATH.split(';').filter((folder) => folder.includes('nova')).length, 1, 'twice is as once');
});
