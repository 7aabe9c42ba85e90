// One small provider of each format on one host, with real archives.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { temporaryFolder, writeFiles } from './commands.js';
import { writeRepository, zipOf } from './repository.js';
import { serveFolder } from './web-server.js';

const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');

async function android(majors) {
  const files = {};
  let packages = '';
  for (const major of majors) {
    const zip = (files[`tools-${major}.zip`] = await zipOf({ 'top/adb': `adb ${major}`, [`top/only-${major}`]: '' }));
    packages += `<remotePackage path="platform-tools"><type-details xsi:type="g:genericDetailsType"/>
      <revision><major>${major}</major></revision><display-name>Tools</display-name><uses-license ref="terms"/>
      <archives><archive><complete><size>${zip.length}</size><checksum>${digest('sha1', zip)}</checksum>
      <url>tools-${major}.zip</url></complete></archive></archives></remotePackage>`;
  }
  files['repository2-1.xml'] = `<s:sdk-repository xmlns:s="http://schemas.android.com/sdk/android/repo/repository2/01"
    xmlns:g="http://schemas.android.com/repository/android/generic/01" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
    <license id="terms" type="text">Robot terms</license>${packages}</s:sdk-repository>`;
  return files;
}

async function arduino(url) {
  const zip = await zipOf({ 'avr/boards.txt': 'uno.name=Uno\n' });
  const archive = { url: `${url}/avr.zip`, archiveFileName: 'avr.zip', checksum: `SHA-256:${digest('sha256', zip)}` };
  const platforms = [{ name: 'AVR', architecture: 'avr', version: '1.0.0', size: zip.length, ...archive }];
  return { 'avr.zip': zip, 'package_acme_index.json': JSON.stringify({ packages: [{ name: 'acme', platforms }] }) };
}

async function cmsis(url) {
  const description = `<package><vendor>Acme</vendor><name>Chips</name><description>Chips</description><url>${url}/</url>
    <license>terms.txt</license><releases><release version="1.0.0"/></releases></package>`;
  return {
    'Acme.Chips.pdsc': description,
    'Acme.Chips.1.0.0.pack': await zipOf({ 'Acme.Chips.pdsc': description, 'terms.txt': 'Chip terms' }),
    'acme.pidx': `<index><vendor>Acme</vendor><url>${url}/</url>
      <pindex><pdsc url="${url}/" vendor="Acme" name="Chips" version="1.0.0"/></pindex></index>`,
  };
}

export const ONE_OF_EACH = ['Acme.Chips', 'acme:avr', 'nova', 'platform-tools'];

export async function startEcosystems(t) {
  const folder = temporaryFolder(t);
  const host = await serveFolder(t, folder);
  const { url } = host;
  writeFiles(folder, { ...(await android([1, 2])), ...(await arduino(url)), ...(await cmsis(url)) });
  await writeRepository(path.join(folder, 'p2'), [{ id: 'nova', license: 'Nova terms', files: { cc: 'cc' } }]);
  const sources = ['p2', 'repository2-1.xml', 'package_acme_index.json', 'acme.pidx'].map((name) => `${url}/${name}`);
  return Object.assign(host, { folder, sources });
}
