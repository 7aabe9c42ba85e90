// What one provider can and cannot do to another's SDKs in /p2/. eclipse.test.js asks the real p2 the same.
import t from 'tap';
import { hubCommands } from '../support/hub.js';
import { unitXml } from '../support/repository.js';
import { reportOn } from './catalogs.js';
import { artifactOf, digest, startLocalHub, unitsAt } from './local-hub.js';
import { add, clearAfter, host, installs, openRepository, part } from './merged.js';

const hub = await startLocalHub(t);
const test = (name, run) =>
  t.test(name, (t) => {
    clearAfter(t, hub);
    return run(t);
  });
const mergedXml = async () => (await hub.call('GET', '/p2/content.xml')).text;

/** Publishes a unit whose artifact has another name than the unit. */
async function addWithArtifact(name, unit, file) {
  await hub.upload(name, hub.root, file.bytes);
  const record = unitXml({ ...unit, bytes: file.bytes }).replace(
    /<artifact [^>]*>/,
    `<artifact classifier='binary' id='${file.id}' version='${file.version ?? '1.0.0'}'/>`,
  );
  const body = { units: [record], artifacts: [artifactOf(file)] };
  t.equal((await hub.call('POST', `/repos/${name}/-/publications`, hub.root, body)).status, 200);
}

test('an artifact comes from the provider whose unit refers to it', async (t) => {
  const stray = { id: 'nova.sh', bytes: 'stray' };
  await host(hub, 'early', []);
  await hub.upload('early', hub.root, stray.bytes);
  await add(hub, 'early', [], [artifactOf(stray)]);
  await host(hub, 'acme', []);
  await addWithArtifact('acme', { id: 'nova' }, { id: 'nova.sh', bytes: 'real' });
  await host(hub, 'late', [{ id: 'nova.sh', bytes: 'late' }, part('nova.sh', '2.0.0')]);
  t.same(await installs(hub, 'nova'), ['real']);
  t.match(await reportOn(hub, 'late'), {
    clashes: [{ id: 'nova.sh', owner: 'acme' }],
    uninstallable: [{ id: 'nova.sh', version: '1.0.0', lacks: 'nova.sh' }],
  });

  await addWithArtifact('acme', { id: 'nova', version: '2.0.0' }, { id: 'nova.sh', version: '2.0.0', bytes: 'next' });
  t.same(await installs(hub, 'nova'), ['next'], 'also where another listed its next file ahead of it');
});

test('each vendor gets its own version of a library, whatever its range admits', async (t) => {
  await host(hub, 'acme', [{ id: 'nova', requires: ['io', { name: 'extra', optional: true }] }, part('io', '2.6.0')]);
  await host(hub, 'orbit', [
    { id: 'orbit', requires: ['io'] },
    part('io', '2.8.0'),
    part('extra', '1.0.0'),
    part('mimic', '9.0.0', { provides: ['io'] }),
  ]);
  await host(hub, 'user', [{ id: 'app', requires: ['io'] }]);
  t.same(await installs(hub, 'nova'), ['io 2.6.0']);
  t.same(await installs(hub, 'orbit'), await installs(hub, 'orbit', '/repos/orbit'));
  t.same(await installs(hub, 'app'), ['io 2.6.0'], 'one that has none takes that of the first to list it');
  t.match(await reportOn(hub, 'orbit'), { clashes: { length: 0 }, uninstallable: { length: 0 } });

  await add(hub, 'acme', [part('io', '3.0.0')]);
  t.notOk((await installs(hub, 'orbit')).includes('io 3.0.0'), 'an earlier provider has no more say than a later one');
});

test('a library that two ship alike brings each its own dependencies', async (t) => {
  const shared = part('ui', '1.0.0', { requires: ['core', { name: 'theme', optional: true }] });
  await host(hub, 'acme', [{ id: 'nova', requires: ['ui'] }, shared, part('core', '2.0.0'), part('theme', '1.0.0')]);
  const reworded = { ...shared, name: 'The same, in other words', requires: shared.requires.toReversed() };
  await host(hub, 'orbit', [
    { id: 'orbit', requires: [{ name: 'ui', optional: true }] },
    reworded,
    part('core', '1.0.0'),
  ]);
  t.same(await installs(hub, 'nova'), ['core 2.0.0', 'theme 1.0.0', 'ui 1.0.0']);
  t.same(await installs(hub, 'orbit'), ['core 1.0.0', 'ui 1.0.0']);
  t.same((await reportOn(hub, 'orbit')).clashes, []);
});

test('other content under one version is a clash, which names the SDKs that it costs', async (t) => {
  await host(hub, 'acme', [{ id: 'other' }, part('io', '1.0.0')]);
  await host(hub, 'orbit', [
    { id: 'orbit', requires: ['middle'] },
    { id: 'spared', requires: [{ name: 'middle', optional: true }] },
    part('middle', '1.0.0', { requires: ['io [2.0.0,2.0.0]'] }),
    part('io', '2.0.0'),
  ]);
  await add(hub, 'acme', [{ id: 'nova', requires: ['io [2.0.0,2.0.0]'] }, part('io', '2.0.0', { bytes: 'patched' })]);
  t.same(await installs(hub, 'orbit'), ['io 2.0.0', 'middle 1.0.0'], 'the first to list that version keeps it');
  t.equal(await installs(hub, 'nova'), undefined, 'and the other never gets those bytes');
  const { clashes, uninstallable } = await reportOn(hub, 'acme');
  t.same([clashes, uninstallable], [[{ id: 'io', owner: 'orbit' }], [{ id: 'nova', version: '1.0.0', lacks: 'io' }]]);
  const { stdout } = await hubCommands(hub.data).succeeds('provider', 'list');
  t.match(stdout, /acme +ok with 1 clash[^]*clash with orbit.*: io\n.*not installable through \/p2\/: nova 1\.0\.0\n/);

  await hub.admin('PATCH', 'admin/repos/orbit', { private: true });
  await hub.admin('PATCH', 'admin/repos/orbit', { private: false });
  t.same(await installs(hub, 'nova'), ['patched']);
  t.same((await reportOn(hub, 'orbit')).uninstallable, [{ id: 'orbit', version: '1.0.0', lacks: 'io' }]);
});

test('files elsewhere count as the same only by a digest that both providers give', async (t) => {
  const [md5, sha256, sha512] = ['md5', 'sha256', 'sha512'].map((algorithm) => digest('same', algorithm));
  const cases = [
    [{ 'sha-256': sha256, 'sha-512': digest('other', 'sha512') }, { 'sha-256': sha256 }, true],
    [{ md5 }, { md5, 'sha-512': sha512 }, true],
    [{ md5, 'sha-256': digest('other') }, { md5 }, false],
    [{}, {}, false],
  ];
  for (const [index, [first, second, isShared]] of cases.entries()) {
    const unit = part(`io${index}`, '1.0.0');
    for (const [name, digests] of Object.entries({ [`first${index}`]: first, [`second${index}`]: second })) {
      const claims = Object.entries(digests).map(([algorithm, hex]) => [`download.checksum.${algorithm}`, hex]);
      const { record } = artifactOf({ ...unit, claims: Object.fromEntries(claims) });
      await host(hub, name, [unit], { artifacts: [{ record, url: `http://127.0.0.1/${name}` }] });
    }
    t.equal((await reportOn(hub, `second${index}`)).clashes.length === 0, isShared, JSON.stringify([first, second]));
  }
  t.notMatch((await hub.call('GET', '/p2/artifacts.xml')).text, digest('other', 'sha512'));
});

test('nobody passes for an SDK, updates it, patches it or rewords its license', async (t) => {
  const own = { 'sdkctl.root': 'nova' };
  const nova = { id: 'nova', license: '%terms', properties: { ...own, 'df_LT.terms': 'Real terms' } };
  await host(hub, 'acme', [{ ...nova, requires: ['nova.linux'] }, part('nova.linux', '1.0.0', { properties: own })]);
  const target = "<required namespace='org.eclipse.equinox.p2.iu' name='nova' range='0.0.0'/>";
  const translation = unitXml({ id: 'words', sdk: false, hosts: ['nova'], properties: { 'df_LT.terms': 'Fake' } });
  await host(hub, 'late', [
    part('nova', '9.0.0'),
    part('nova.linux', '2.0.0', { bytes: 'squatter' }),
    part('double', '1.0.0', { provides: ['nova'] }),
    { id: 'heir', xml: "<update id='nova' range='0.0.0' severity='1'/>" },
    { id: 'patch', xml: `<changes><change><to>${target}</to></change></changes><lifeCycle>${target}</lifeCycle>` },
  ]);
  const capability = "<provided namespace='org.eclipse.equinox.p2.localization' name='df_LT' version='1.0.0'/>";
  const units = [translation.replace('<provides>', `<provides>${capability}`)];
  await hub.call('POST', '/repos/late/-/publications', hub.root, { units, artifacts: [] });
  await add(hub, 'acme', [part('nova.linux', '2.0.0', { properties: own })]);

  t.same(await installs(hub, 'nova'), ['nova.linux 2.0.0']);
  const merged = Object.fromEntries((await openRepository(hub, '/p2')).units.map((unit) => [unit.id, unit]));
  t.same([merged.words.hosts.length, merged.nova.licenses[0].text], [1, 'Real terms']);
  t.same([merged.heir.replaces, merged.double.provides.length], [undefined, 1]);
  t.notMatch(await mergedXml(), 'lifeCycle');
});

test('others may ship an older version of a feature that stands inside others, and no newer one', async (t) => {
  const feature = (id, version, requires) =>
    part(id, version, { requires, properties: { 'org.eclipse.equinox.p2.type.group': true } });
  await host(hub, 'acme', [feature('studio', '2.0.0', ['rcp [2.0.0,2.0.0]']), feature('rcp', '2.0.0')]);
  await host(hub, 'old', [feature('bench', '1.0.0', ['rcp']), feature('rcp', '1.0.0'), feature('studio', '1.0.0')]);
  await host(hub, 'new', [feature('suite', '1.0.0', ['rcp']), feature('rcp', '3.0.0')]);
  await host(hub, 'third', [feature('addon', '1.0.0', ['suite'])]);
  t.same([await installs(hub, 'bench'), await installs(hub, 'rcp')], [['bench 1.0.0', 'rcp 1.0.0'], ['rcp 2.0.0']]);
  t.same((await reportOn(hub, 'old')).clashes, [{ id: 'studio', owner: 'acme' }]);
  t.same((await reportOn(hub, 'third')).uninstallable, [{ id: 'addon', version: '1.0.0', lacks: 'rcp' }]);
});

test('the index stays small where many SDKs share many libraries', async (t) => {
  const many = (make) => Array.from({ length: 250 }, (_, index) => make(index));
  const empty = (id, version, requires) => ({ id, version, sdk: false, requires });
  const shared = many((index) => empty(`ui${index}`, '1.0.0', [`io${index}`, `ui${(index + 1) % 250}`]));
  for (const [name, version] of [
    ['acme', '1.0.0'],
    ['orbit', '2.0.0'],
  ]) {
    const sdks = many((index) => ({ id: `${name}${index}`, requires: ['ui0'] }));
    await host(hub, name, [
      ...sdks,
      ...shared,
      ...many((index) => empty(`io${index}`, version)).slice(1),
      part('io0', version),
    ]);
  }
  t.ok((await mergedXml()).length < 2 ** 21);
  t.same([await installs(hub, 'acme7'), await installs(hub, 'orbit7')], [['io0 1.0.0'], ['io0 2.0.0']]);
});

test('a unit that Eclipse could not read is left out, and its provider is told', async (t) => {
  await host(hub, 'acme', [
    { id: 'nova', requires: ['odd'] },
    part('odd', '1.0.0', { filter: '(osgi.os=)' }),
    { id: 'mended', xml: "<x:note/><copyright size='many' x:lang='en'>Acme</copyright>" },
  ]);
  t.same(await unitsAt(hub, '/p2'), ['mended 1.0.0', 'nova 1.0.0']);
  t.notMatch(await mergedXml(), /x:|many/);
  t.match(await reportOn(hub, 'acme'), {
    warnings: [/leaves out 1 unit that Eclipse could not read \(odd\).*compares with nothing/],
    uninstallable: [{ id: 'nova', lacks: 'odd' }],
  });
});
