// Fills every kind of store, using nothing but a release's own commands.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, writeFiles } from '../support/commands.js';
import { writeEcosystems } from '../support/ecosystems.js';
import { HUB, LOGIN, VENDOR } from './world.js';

const AGREE = ['--yes', '--accept-licenses'];

export async function makeStores(world) {
  const { folder } = world;
  const sdkctl = (line, options) => world.succeeds(['sdkctl', ...line.split(' ')], options);
  const sdkhub = (line, options) => world.succeeds(['sdkhub', ...line.split(' ')], options);
  const secret = { input: LOGIN.password };
  const change = (line, options) => sdkctl(`${line} ${AGREE.join(' ')}`, options);

  for (const vendor of ['acme', 'borealis', 'corvid'])
    fs.cpSync(path.join(projectRoot, 'fixtures', vendor), path.join(folder, 'manifests', vendor), { recursive: true });
  await writeEcosystems(path.join(folder, 'vendor'), VENDOR);
  await sdkctl('keygen acme.key');
  await sdkctl('pack manifests/acme/nova-4.1 manifests/acme/probe-driver --out vendor/signed --sign acme.key');
  await sdkctl('pack manifests/borealis/radio --out vendor/members');
  await sdkctl('pack manifests/corvid/studio --out studio');

  await sdkhub(`provider add acme ${VENDOR}/signed --key acme.key.pub`);
  await sdkhub(`provider add packs ${VENDOR}/acme.pidx`);
  await sdkhub(`provider add borealis ${VENDOR}/members --private`);
  await sdkhub('repo create corvid --private --from studio');
  await sdkhub(`user add ${LOGIN.username} --password-stdin --admin`, secret);
  await sdkhub('user add partner --password-stdin', secret);
  await sdkhub('grant partner corvid read --level gold');
  // The longest that a token can last.
  const token = await sdkhub('token create partner --expires 3650d --name nightly');
  writeFiles(folder, { 'partner.token': token.stdout.trim() });
  const hub = await world.startHub();
  await sdkhub('provider refresh');
  await sdkctl(`register ${HUB} ${VENDOR}/p2 --name waiting --contact sdk@vendor.test`);

  await sdkctl(`source add ${VENDOR}/signed --name acme --key acme.key.pub`);
  await sdkctl(`source add ${VENDOR}/repository2-1.xml --name robots`);
  await sdkctl(`source add ${VENDOR}/package_acme_index.json --name boards`);
  await sdkctl(`source add ${VENDOR}/acme.pidx --name packs`);
  await sdkctl(`login ${VENDOR}/members --username ${LOGIN.username} --password-stdin --allow-http`, secret);
  await sdkctl(`login ${HUB} --token-stdin --allow-http`, { input: token.stdout });
  await sdkctl(`source add ${HUB} --name hub`);
  await change('install acme.nova.sdk platform-tools@1 acme:avr Acme.Chips');
  await change('install borealis.radio.sdk corvid.studio');
  await sdkctl('pack manifests/acme/nova-4.2 --out vendor/signed --sign acme.key');
  await sdkhub('provider refresh acme');
  await change('update acme.nova.sdk');
  await sdkctl('devices import home/sdks/acme.probe.driver/current');
  await sdkctl('devices edit Probe-display --set name=Bench');
  await sdkctl('devices hide n2-mini');
  await sdkctl('devices default n1');
  writeFiles(folder, { 'home/sdks/acme.nova.sdk/current/notes.txt': 'A file of the user’s own.\n' });

  await sdkctl('new blinky project --set interval=250');
  await change('use acme.nova.sdk@4.1.0 platform-tools acme:avr Acme.Chips', { cwd: 'project' });
  for (const name of ['sdkctl.toml', 'sdkctl.lock'])
    fs.cpSync(path.join(folder, 'project', name), path.join(folder, 'clone', name));

  await sdkhub('backup backup');
  await hub.stop();
}
