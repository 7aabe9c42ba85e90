import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { director, needsRealP2 } from '../support/reference.js';
import { compositeXml } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

t.jobs = 2;

/** A vendor with two keys. `serve` puts a copy of one of its folders on its host. */
async function signingVendor(t) {
  const vendor = await newUser(t);
  const at = (name) => path.join(vendor.folder, name);
  await Promise.all(['key', 'other'].map((name) => vendor.succeeds('keygen', name)));
  const pack = (out, version, ...flags) => vendor.succeeds('pack', sdkProject(t, { version }), '--out', out, ...flags);
  const serve = (name) => {
    fs.rmSync(at('www'), { recursive: true, force: true });
    fs.cpSync(at(name), at('www'), { recursive: true });
  };
  await pack('first', '1.0.0', '--sign', 'key');
  serve('first');
  return { ...vendor, at, pack, serve, ...(await serveFolder(t, at('www'))) };
}

t.test('after first use, altered, unsigned, older and foreign indexes fail with 7', async (t) => {
  const vendor = await signingVendor(t);
  const { at, pack, serve } = vendor;
  t.equal(fs.statSync(at('key')).mode & 0o777, 0o600);
  await vendor.error(2, 'keygen', 'key');
  const user = await newUser(t, { sources: [vendor.url] });
  fs.cpSync(at('first'), at('second'), { recursive: true });
  t.match((await vendor.error(2, 'pack', sdkProject(t), '--out', 'second')).hint, '--sign');
  await Promise.all([
    pack('second', '2.0.0', '--sign', 'key'),
    pack('unsigned', '3.0.0'),
    pack('foreign', '3.0.0', '--sign', 'other', '--counter', '9'),
  ]);
  serve('second');
  await user.succeeds('install', 'nova');

  const copyIn = (name) => fs.copyFileSync(at(`unsigned/${name}`), at(`www/${name}`));
  const attacks = [
    ['is older', () => serve('first')],
    ['is not signed', () => serve('unsigned')],
    ['is not signed', () => fs.rmSync(at('www/sdkctl.sig'))],
    ['not with the pinned key', () => serve('foreign')],
    ['does not cover', () => copyIn('content.xml.xz')],
    [
      'not valid',
      () =>
        writeFiles(at('www'), {
          'sdkctl.sig': fs.readFileSync(at('www/sdkctl.sig'), 'utf8').replace('"counter": 2', '"counter": 7'),
        }),
    ],
    [
      'does not cover',
      () =>
        writeFiles(at('www'), {
          'p2.index': 'version=1\nmetadata.repository.factory.order=compositeContent.xml',
          'compositeContent.xml': compositeXml([]),
          'content.xml.xz': '',
        }),
    ],
  ];
  for (const [objection, attack] of attacks) {
    serve('second');
    attack();
    t.match(await user.error(7, 'list'), { code: 'BAD_SIGNATURE', message: objection });
  }
  serve('second');
  copyIn('artifacts.xml.xz');
  t.match((await user.error(7, 'install', 'nova@1')).message, 'artifacts.xml.xz');

  serve('foreign');
  await user.succeeds('source', 'trust', vendor.url, '--key', at('other.pub'));
  t.match((await user.json('update')).installed, [{ version: '3.0.0' }]);
});

t.test('a key given with the source must fit, and a mirror is a new source', async (t) => {
  const vendor = await signingVendor(t);
  const user = await newUser(t);
  await user.error(7, 'source', 'add', vendor.url, '--key', vendor.at('other.pub'));
  t.match(
    (await user.error(2, 'source', 'add', vendor.url, '--key', vendor.at('key'))).message,
    'not a public Ed25519 key',
  );
  t.same((await user.json('source', 'list')).sources, []);
  t.match(
    (await user.succeeds('source', 'add', vendor.url, '--key', vendor.at('key.pub'))).stdout,
    'Its key is pinned: ed25519:',
  );
  await user.succeeds('mirror', 'nova', '--out', 'mirror');
  await user.succeeds('install', 'nova', '--repo', 'mirror');

  t.test('p2 ignores the side file', { ...needsRealP2 }, async (t) => {
    t.match(await director(temporaryFolder(t, 'eclipse'), '-repository', vendor.url, '-installIU', 'nova'), {
      code: 0,
    });
  });
});

t.test('a hub’s record pins its providers’ keys, and it signs what it hosts', async (t) => {
  const [vendor, hub] = await Promise.all([signingVendor(t), startHub(t)]);
  await vendor.succeeds('pack', sdkProject(t, { id: 'hosted' }), '--out', 'hosted');
  await hub.succeeds('repo', 'create', 'own', '--from', vendor.at('hosted'));
  await hub.succeeds('provider', 'add', 'acme', vendor.url, '--key', vendor.at('other.pub'));
  const user = await newUser(t, { sources: [hub.url] });
  t.match(await user.json('list'), {
    sdks: [{ id: 'hosted' }],
    skipped: [{ source: 'acme', message: 'not with the pinned key' }],
  });
  await user.succeeds('install', 'hosted');

  await hub.succeeds('key', '--replace');
  await user.error(7, 'update', 'hosted');
  await user.succeeds('source', 'trust', `${hub.url}/repos/own`, '--forget');
  await user.succeeds('update', 'hosted');
});
