import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { expectExit, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, needsCorpus, needsRealP2, peers, realP2 } from '../support/reference.js';
import { zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';

const modeOf = (...parts) => fs.statSync(path.join(...parts)).mode & 0o777;

async function installAndRemove(t, user, [id, ...flags], check) {
  const { installed } = await user.json('install', id, '--accept-licenses', ...flags);
  await check(installed.find((each) => each.id === id).path);
  await user.succeeds('remove', id);
  t.same(fs.readdirSync(path.join(user.home, 'sdks')), [], 'nothing is left');
}

for (const [repository, target, ...platform] of [
  ['early-repo', 'testdir'],
  ['test-repo', '', '--os', 'linux', '--ws', 'gtk', '--arch', 'x86'],
]) {
  t.test(`test.unzip from Pulsar’s ${repository}`, { ...needsCorpus }, async (t) => {
    const user = await newUser(t);
    const source = corpus('pulsar', repository);
    await user.succeeds('source', 'add', source, '--artifacts', path.join(source, 'artifactsRepo'));
    await installAndRemove(t, user, ['test.unzip', ...platform], (folder) =>
      t.ok(fs.existsSync(path.join(folder, target, 'Test/Copy (10) of test.txt'))),
    );
  });
}

t.test('a native unit from 2009', { ...needsCorpus }, async (t) => {
  await installAndRemove(t, await newUser(t), ['f_root', '--repo', corpus('p2', 'native-binary-2009')], (folder) =>
    t.same([modeOf(folder, 'contents/file'), modeOf(folder, 'second')], [0o766, 0o755]),
  );
});

t.test('the example that the real director installs', { ...needsCorpus }, async (t) => {
  await installAndRemove(t, await newUser(t), ['example.sdk', '--repo', peers('example')], async (folder) => {
    const { stdout } = await startProcess(path.join(folder, 'x/bin/hello'), []).finished;
    t.equal(stdout, 'hello from the example SDK\n');
  });
});

t.test('plug-ins and a feature published by the real p2', { ...needsRealP2 }, async (t) => {
  const bundle = (name, headers = '') =>
    zipOf({
      'META-INF/MANIFEST.MF': `Manifest-Version: 1.0\nBundle-ManifestVersion: 2\nBundle-SymbolicName: ${name}\nBundle-Version: 1.0.0\n${headers}`,
    });
  const source = writeFiles(temporaryFolder(t, 'source'), {
    'plugins/acme.core_1.0.0.jar': await bundle('acme.core', 'Export-Package: acme.api\n'),
    'plugins/acme.ui_1.0.0.jar': await bundle('acme.ui', 'Import-Package: acme.api\nEclipse-BundleShape: dir\n'),
    'features/acme_1.0.0.jar': await zipOf({
      'feature.xml':
        '<feature id="acme" version="1.0.0"><license>Terms</license><plugin id="acme.ui" version="1.0.0"/></feature>',
    }),
  });
  const repository = temporaryFolder(t, 'repository');
  const locations = ['-source', source, '-metadataRepository', repository, '-artifactRepository', repository];
  expectExit(await realP2('publish-bundles', ...locations, '-publishArtifacts'), 0, locations);

  await installAndRemove(t, await newUser(t), ['acme.feature.group', '--repo', repository], (folder) => {
    t.same(fs.readdirSync(path.join(folder, 'plugins')), ['acme.core_1.0.0.jar', 'acme.ui_1.0.0']);
    t.ok(fs.existsSync(path.join(folder, 'plugins/acme.ui_1.0.0/META-INF/MANIFEST.MF')));
    t.ok(fs.existsSync(path.join(folder, 'features/acme_1.0.0/feature.xml')));
  });
});
