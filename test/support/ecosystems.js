// One small provider of each format on one host, with real archives.
import path from 'node:path';
import { indexXml } from './android.js';
import { archiveFields } from './arduino.js';
import { packOf, pdsc, pidx } from './cmsis.js';
import { temporaryFolder, writeFiles } from './commands.js';
import { writeRepository, zipOf } from './repository.js';
import { serveFolder } from './web-server.js';

async function android(majors) {
  const files = {};
  const packages = [];
  for (const major of majors) {
    const url = `tools-${major}.zip`;
    files[url] = await zipOf({ 'top/adb': `adb ${major}`, [`top/only-${major}`]: '' });
    const archives = [{ url, bytes: files[url] }];
    packages.push({ id: 'platform-tools', name: 'Tools', revision: String(major), license: 'terms', archives });
  }
  return { ...files, 'repository2-1.xml': indexXml(packages, { terms: 'Robot terms' }) };
}

async function arduino(url) {
  const zip = await zipOf({ 'avr/boards.txt': 'uno.name=Uno\n' });
  const platforms = [{ name: 'AVR', architecture: 'avr', version: '1.0.0', ...archiveFields(`${url}/avr.zip`, zip) }];
  return { 'avr.zip': zip, 'package_acme_index.json': JSON.stringify({ packages: [{ name: 'acme', platforms }] }) };
}

async function cmsis(url) {
  const described = { url: `${url}/`, license: 'terms.txt' };
  return {
    'Acme.Chips.pdsc': pdsc('Acme.Chips', ['1.0.0'], described),
    'Acme.Chips.1.0.0.pack': await packOf('Acme.Chips', '1.0.0', {
      ...described,
      files: { 'terms.txt': 'Chip terms' },
    }),
    'acme.pidx': pidx([`Acme.Chips 1.0.0 ${url}/`]),
  };
}

export const ONE_OF_EACH = ['Acme.Chips', 'acme:avr', 'nova', 'platform-tools'];

/** `url` is where the folder will be served. */
export async function writeEcosystems(folder, url) {
  writeFiles(folder, { ...(await android([1, 2])), ...(await arduino(url)), ...(await cmsis(url)) });
  await writeRepository(path.join(folder, 'p2'), [{ id: 'nova', license: 'Nova terms', files: { cc: 'cc' } }]);
}

export async function startEcosystems(t) {
  const folder = temporaryFolder(t);
  const host = await serveFolder(t, folder);
  const { url } = host;
  await writeEcosystems(folder, url);
  const sources = ['p2', 'repository2-1.xml', 'package_acme_index.json', 'acme.pidx'].map((name) => `${url}/${name}`);
  return Object.assign(host, { folder, sources });
}
