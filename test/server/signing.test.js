import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import {
  digestsOf,
  generateKeys,
  readPrivateKey,
  readPublicKey,
  readSignature,
  writeSignature,
} from '../../shared/formats/signature.js';
import { isEmbedded } from '../support/backends.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { hubCommands } from '../support/hub.js';
import { startVendor } from '../support/repository.js';
import { reread } from './catalogs.js';
import { digest, startLocalHub } from './local-hub.js';
import { ask, askJson, runJson, search } from './requests.js';

async function checkedSignature(t, hub, base, headers) {
  const signature = readSignature((await ask(hub, `${base}/sdkctl.sig`, headers)).bytes, base);
  const served = {};
  for (const name of (await askJson(hub, `${base}/`, headers)).indexes)
    served[name] = digest((await ask(hub, `${base}/${name}`, headers)).bytes);
  t.same(signature.files, served, `the signature of ${base} covers every form`);
  return signature;
}

t.test('the hub signs each view, with a counter that never falls', async (t) => {
  const hub = await startLocalHub(t);
  const commands = hubCommands(hub.data);
  const key = (await commands.succeeds('key')).stdout.trim();
  await hub.admin('POST', 'admin/repos', { name: 'acme' });
  await hub.publish('acme', hub.root, [
    { id: 'nova', bytes: 'nova' },
    { id: 'secret', bytes: 'secret', properties: { 'sdkctl.level': 'gold' } },
  ]);
  const ada = await hub.addUser('ada', 'acme', 'read', ['gold']);
  const signed = (headers) => checkedSignature(t, hub, '/repos/acme', headers);
  const [open, gold] = [await signed(), await signed(ada)];
  t.match(gold, { key, scope: 'acme' });
  t.not(open.files['content.xml'], gold.files['content.xml']);
  t.match(await checkedSignature(t, hub, '/p2'), { key, scope: '/p2/' });
  t.equal((await askJson(hub, '/api/v1/providers')).providers[0].key, key);
  await hub.restart();
  t.same(await signed(), open, 'a restart changes nothing');

  await hub.admin('DELETE', 'repos/acme/grants/ada');
  const revoked = await signed(ada);
  t.ok(revoked.counter > gold.counter);
  await hub.admin('DELETE', 'admin/repos/acme');
  await hub.admin('POST', 'admin/repos', { name: 'acme' });
  t.ok((await signed(ada)).counter > revoked.counter);

  const replaced = await runJson(commands, 'key', '--replace');
  t.not(replaced.key, key);
  t.same(await hub.admin('GET', 'admin/key'), replaced);
  t.match(await signed(), replaced);
  t.notMatch(JSON.stringify(await hub.admin('GET', 'admin/audit')), 'PRIVATE');
  for (const name of isEmbedded ? ['.', ...fs.readdirSync(hub.data)] : [])
    t.equal(fs.statSync(path.join(hub.data, name)).mode & 0o077, 0, name);
});

t.test("a provider's key is pinned, enforced, passed on and replaced", async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const [commands, vendor] = [hubCommands(hub.data), await startVendor(t, [{ id: 'nova' }])];
  const [first, second] = [generateKeys(), generateKeys()];
  const keys = writeFiles(temporaryFolder(t), { 'second.pub': second.publicPem, second: second.privatePem });
  const lineOf = ({ publicPem }) => readPublicKey(Buffer.from(publicPem), 'key');
  const sign = ({ privatePem }, counter) => {
    const indexes = ['content.xml', 'artifacts.xml'].map((name) => [
      name,
      fs.readFileSync(path.join(vendor.folder, name)),
    ]);
    const content = { counter, files: digestsOf(Object.fromEntries(indexes)) };
    writeFiles(vendor.folder, {
      'sdkctl.sig': writeSignature(readPrivateKey(Buffer.from(privatePem), 'key'), content),
    });
  };
  const provider = async (...args) => (await runJson(commands, 'provider', ...args)).providers[0];
  sign(first, 5);
  t.match(await provider('add', 'acme', vendor.url), { status: 'ok' });
  t.equal((await askJson(hub, '/api/v1/providers')).providers[0].key, lineOf(first), 'on first use');

  for (const [change, error] of [
    [() => vendor.publish({ id: 'orbit' }), /does not cover/],
    [() => sign(first, 4), /older/],
    [() => fs.rmSync(path.join(vendor.folder, 'sdkctl.sig')), /not signed/],
    [() => sign(second, 1), /pinned key[^]*sdkhub provider trust acme/],
  ]) {
    await change();
    t.match(await reread(hub, 'acme'), { status: 'failed', error, key: lineOf(first) });
    t.same(await search(hub), ['acme/nova 1.0.0']);
  }
  const withKey = (name) => ['--key', path.join(keys, name)];
  t.match(await commands.run('provider', 'trust', 'acme', ...withKey('second')), { code: 2, stderr: /not a public/ });
  t.match(await provider('trust', 'acme', ...withKey('second.pub')), { status: 'ok', sdks: 2, key: lineOf(second) });
  sign(first, 1);
  t.match(await provider('trust', 'acme', '--forget'), { status: 'ok', key: lineOf(first) });
  const unsigned = await startVendor(t, [{ id: 'other' }]);
  t.match(await provider('add', 'other', unsigned.url, ...withKey('second.pub')), {
    status: 'failed',
    key: lineOf(second),
  });
});
