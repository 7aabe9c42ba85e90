import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import t from 'tap';
import { eventually, projectRoot, temporaryFolder, writeFiles } from '../support/commands.js';
import { evaluate, needsShell, SHELLS } from '../support/evaluate.js';
import { sdkProject } from '../support/sdk-project.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';

t.jobs = 2;

/** An SDK with a program of its own name, which prints its version and arguments. */
function tool(id, version, { bin = 'bin', env = {}, files, ...more } = {}) {
  const variables = Object.entries({ [`${id.toUpperCase()}_HOME`]: '${installFolder}', ...env });
  return {
    id,
    version,
    files: { [`bin/${id}`]: `#!/bin/sh\nprintf '[%s]' ${version} "$@"\n`, ...files },
    install: `unzip(source:@artifact,target:\${installFolder}/${id})`,
    properties: {
      'sdkctl.root': id,
      'sdkctl.bin': bin,
      ...Object.fromEntries(variables.map(([name, value]) => [`sdkctl.env.${name}`, value])),
    },
    ...more,
  };
}

async function userWith(t, units, ...specs) {
  const vendor = await startVendor(t, units);
  const user = await newUser(t, { sources: [vendor.url] });
  await user.succeeds('install', '--accept-licenses', ...specs);
  return { vendor, user };
}

t.test('the printed environment survives eval in a path full of spaces and quotes', async (t) => {
  const home = temporaryFolder(t, `it's  a "home" $(false) \`false\` \\ ’ * [x]`);
  const user = await newUser(t, { env: { SDKCTL_HOME: home } });
  t.equal((await user.succeeds('env')).stdout, '', 'nothing is installed yet');
  const note = `it's "quoted",\n$HOME \\ ‘curly’`;
  const manifest = sdkProject(t, {
    more: `bin = ["my bin"]\nenv = { NOVA_HOME = "\${installFolder}", NOVA_NOTE = ${JSON.stringify(note)} }`,
    files: { 'files/my bin/nova': '#!/bin/sh\necho it runs\n' },
  });
  await user.succeeds('pack', manifest, '--out', 'repository');
  await user.succeeds('install', 'nova', '--repo', 'repository');
  const folder = await user.pathOf('nova');
  const variables = { NOVA_HOME: folder, NOVA_NOTE: note };
  t.same(await user.json('env'), { path: [`${folder}/my bin`], variables });

  const sdkctl = { NODE: process.execPath, SDKCTL: path.join(projectRoot, 'dist/sdkctl.js') };
  const env = { ...user.variables, ...sdkctl, PATH: '/usr/bin:/bin' };
  for (const [shell, dialect] of Object.entries(SHELLS)) {
    await t.test(shell, needsShell(shell), async (t) => {
      const script =
        dialect === 'fish'
          ? '$NODE $SDKCTL env --shell fish | source; set -x RAN (nova)'
          : `eval "$("$NODE" "$SDKCTL" env ${shell === 'dash' ? '' : `--shell ${shell}`})"; export RAN="$(nova)"`;
      const found = await evaluate(shell, script, { env, cwd: user.folder });
      t.has(found, { ...variables, PATH: `${folder}/my bin:/usr/bin:/bin`, RAN: 'it runs' });
    });
  }
  t.match((await user.succeeds('env', '--shell', 'pwsh')).stdout, /^\$env:NOVA_HOME = '.*it''s {2}a "home"/m);
  t.match((await user.error(2, 'env', '--shell', 'csh')).message, 'fish');
});

t.test('what is unsafe is left out with a warning', async (t) => {
  const env = { LD_PRELOAD: 'x', PATH: 'x', 'A;B': 'x', C1: 'a\u009bb', ZIP: '${artifact.location}', FINE: 'yes' };
  const { user } = await userWith(t, [tool('nova', '1.0.0', { bin: 'bin,../..,/usr,a:b,out', env })], 'nova');
  const folder = await user.pathOf('nova');
  fs.symlinkSync(user.folder, path.join(folder, 'out'));
  const { stdout, stderr } = await user.succeeds('env', '--json');
  t.same(JSON.parse(stdout), { path: [`${folder}/bin`], variables: { NOVA_HOME: folder, FINE: 'yes' } });
  t.same(
    [...stderr.matchAll(/^warning: Left out the [a-z ]+ "(.*?)" of nova 1.0.0: /gm)].map((match) => match[1]),
    ['../..', '/usr', 'a:b', 'out', 'LD_PRELOAD', 'PATH', 'A;B', 'C1', 'ZIP'],
  );
});

t.test('the newest version counts, on this platform, and what was asked for comes first', async (t) => {
  const nova = (version) => tool('nova', version, { singleton: false, requires: ['base'], env: { CC: version } });
  const units = [nova('9.0.0'), nova('10.0.0'), tool('base', '1.0.0', { env: { CC: 'base' } }), tool('far', '1.0.0')];
  const { user } = await userWith(t, units, 'nova@9.0.0', 'nova@10.0.0');
  await user.succeeds('install', 'far', '--os', 'aix');
  const found = await user.json('env');
  t.match(found, { path: { length: 2, 0: /nova\/10\.0\.0-/, 1: /base\/1/ }, variables: { CC: '10.0.0' } });
  t.same(Object.keys((await user.json('env', '--os', 'aix')).variables), ['FAR_HOME']);
});

t.test('exec', async (t) => {
  const { user } = await userWith(t, [tool('nova', '1.0.0', { files: { 'bin/notes': 'text' } })], 'nova');
  const folder = await user.pathOf('nova');
  const words = ['--version', '--json', '-h', '--', 'a b', '$(id)', '', '--no-sync'];
  for (const start of [
    ['exec', '--'],
    ['--env', 'exec=1', 'exec', '--no-sync', '--arch', process.arch],
  ]) {
    const { stdout } = await user.succeeds(...start, 'nova', ...words);
    t.equal(stdout, `[${['1.0.0', ...words].join('][')}]`, start.join(' '));
  }
  const script = 'read line; echo "$line $NOVA_HOME $PATH"; exit 42';
  const options = { input: 'piped\n', env: { PATH: `/bin:${folder}/bin` } };
  t.equal((await user.exits(42, 'exec', 'sh', '-c', script, options)).stdout, `piped ${folder} ${folder}/bin:/bin\n`);
  t.match(await user.exits(127, 'exec', 'absent', '--json'), { stdout: /^$/, stderr: '"absent" was not found' });
  await user.exits(127, 'exec', '');
  t.match((await user.exits(126, 'exec', 'notes')).stderr, 'permission is denied');
  await user.exits(2, 'exec');

  t.equal((await user.run('exec', 'sh', '-c', 'kill -INT $$')).signal, 'SIGINT');
  t.equal((await user.run('exec', 'sh', '-c', 'kill -USR1 $$')).code, 128 + os.constants.signals.SIGUSR1);
  const patient =
    'for s in USR1 INT; do trap "echo $s" $s; done; trap "exit 9" TERM; echo ready; while :; do sleep 0.05; done';
  const { child, output, finished } = user.start('exec', 'sh', '-c', patient);
  for (const [awaited, signal] of Object.entries({ ready: 'SIGUSR1', USR1: 'SIGINT', INT: 'SIGTERM' })) {
    await eventually(() => output.stdout.includes(awaited));
    child.kill(signal);
  }
  t.has(await finished, { code: 9, stdout: 'ready\nUSR1\nINT\n', stderr: '' });
});

t.test('in a project, its SDKs come first, and exec syncs', async (t) => {
  const units = [tool('nova', '1.0.0'), tool('nova', '2.0.0', { env: { NEW: 'yes' } }), tool('base', '1.0.0')];
  const { user, vendor } = await userWith(t, units, 'nova', 'base');
  const project = writeFiles(path.join(user.folder, 'app'), {
    'sdkctl.toml': `sources = ["${vendor.url}"]\n[sdks]\nnova = "^1"\n`,
    'src/main.c': '',
  });
  const inside = { cwd: path.join(project, 'src') };
  t.match((await user.succeeds('env', inside)).stderr, 'sdkctl sync');
  t.match(await user.succeeds('exec', '--no-sync', 'nova', inside), { stdout: '[2.0.0]', stderr: 'sdkctl sync' });
  t.equal((await user.succeeds('exec', 'nova', inside)).stdout, '[1.0.0]');
  await vendor.stop();
  t.has(await user.succeeds('exec', 'nova', inside), { stdout: '[1.0.0]', stderr: '' });
  t.equal((await user.succeeds('exec', '--global', 'nova', inside)).stdout, '[2.0.0]');
  const found = await user.json('env', inside);
  t.match(found.path, { length: 2, 0: /nova\/1\.0\.0-/, 1: /base\/1/ });
  t.same(Object.keys(found.variables), ['NOVA_HOME', 'BASE_HOME']);
  t.match(await user.json('sbom', inside), {
    metadata: { component: { name: 'app' } },
    components: { length: 1, 0: { name: 'nova', version: '1.0.0' } },
  });

  writeFiles(project, { 'sdkctl.toml': 'not toml' });
  t.equal((await user.exits(2, 'exec', 'nova', inside)).stdout, '', 'after a failed sync, nothing runs');
});

t.test('sbom', async (t) => {
  const hash = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');

  const copied = (id, more) => ({
    id,
    bytes: id,
    sdk: false,
    install: `copy(source:@artifact,target:\${installFolder}/${id})`,
    ...more,
  });
  const license = 'Nova License\n\nUse it well.';
  const vendor = await startVendor(
    t,
    [
      copied('nova', {
        sdk: true,
        license,
        url: 'https://me:secret@nova.example/a|b?page=1',
        requires: ['old', 'probe'],
      }),
      copied('old', { requires: ['bare'], artifactProperties: { 'download.md5': hash('md5', 'old') } }),
      copied('bare', { artifactProperties: {} }),
      copied('probe', { sdk: true, requires: ['bare', { name: 'old', filter: '(osgi.os=aix)' }] }),
    ],
    { output: '${repoUrl}/binary/${id}_${version}?signature=secret' },
  );
  const user = await newUser(t, { sources: [vendor.url] });
  t.has(await user.json('sbom'), { bomFormat: 'CycloneDX', specVersion: '1.6', components: { length: 0 } });
  await user.succeeds('install', 'nova', '--accept-licenses');
  await vendor.stop();

  t.match(await user.succeeds('sbom', '--out', 'out/bom.json'), { stdout: 'Wrote 4 components', stderr: /^$/ });
  const text = fs.readFileSync(path.join(user.folder, 'out/bom.json'), 'utf8');
  t.notMatch(text, 'secret');
  const { components, dependencies } = JSON.parse(text);
  const sha256 = (id) => ({ alg: 'SHA-256', content: hash('sha256', id) });
  t.same(
    components.map(({ name, type, hashes }) => [name, type, hashes]),
    [
      ['bare', 'library', [sha256('bare')]],
      ['nova', 'framework', [sha256('nova')]],
      ['old', 'library', [sha256('old'), { alg: 'MD5', content: hash('md5', 'old') }]],
      ['probe', 'framework', [sha256('probe')]],
    ],
  );
  t.match(components[1], {
    licenses: [{ license: { name: /^Nova License$/, text: { content: license } } }],
    externalReferences: [
      { type: 'distribution', url: /\/binary\/nova_1\.0\.0$/ },
      { type: 'website', url: 'https://nova.example/a%7Cb?page=1' },
    ],
  });
  const nameOf = (ref) => components.find((each) => each['bom-ref'] === ref)?.name ?? ref;
  t.same(Object.fromEntries(dependencies.map(({ ref, dependsOn }) => [nameOf(ref), dependsOn.map(nameOf)])), {
    profile: ['nova'],
    nova: ['old', 'probe'],
    old: ['bare'],
    probe: ['bare'],
    bare: [],
  });

  fs.writeFileSync(path.join(user.home, 'cache/artifacts', `md5-${hash('md5', 'old')}`), 'damaged');
  const later = await user.succeeds('sbom');
  t.match(later.stderr, 'no SHA-256 for old 1.0.0');
  t.same(JSON.parse(later.stdout).components[2].hashes, [{ alg: 'MD5', content: hash('md5', 'old') }]);
});
