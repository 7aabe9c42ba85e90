// A catalog with several versions in each format, and another tool that installs the same packages in its own way.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Client } from '../../client/index.js';
import { removeTree } from '../../shared/files/files.js';
import { indexXml } from './android.js';
import { archiveFields, dependency } from './arduino.js';
import { packOf, pdsc, pidx } from './cmsis.js';
import { writeFiles } from './commands.js';
import { writeRepository, zipOf } from './repository.js';

export const MAJORS = [1, 2, 3];
export const ROOTED = ['android', 'arduino', 'cmsis'];
const full = (major) => `${major}.0.0`;
const BOARD = { requires: ['Acme.Core 2.0.0'] };

const android = (id) => ({
  format: 'android',
  place: () => id.replace(';', '/'),
  version: String,
  marks: (major) => ({ 'source.properties': `Pkg.Revision=${major}\n` }),
});
const cmsis = (id, described) => ({
  format: 'cmsis',
  place: (major) => `${id.replace('.', '/')}/${full(major)}`,
  version: full,
  marks: (major) => ({ [`${id}.pdsc`]: pdsc(id, [full(major)], described) }),
});

/** `images;big` needs `emulator` 2 or later, `acme:avr` the same version of its compiler, and `Acme.Board` `Acme.Core` 2. */
export const PACKAGES = {
  nova: { format: 'p2', version: full },
  emulator: android('emulator'),
  'images;big': android('images;big'),
  'acme:avr': {
    format: 'arduino',
    place: (major) => `packages/acme/hardware/avr/${full(major)}`,
    version: full,
    marks: () => ({ 'boards.txt': 'uno.name=Uno\n' }),
  },
  'acme:gcc': {
    format: 'arduino',
    place: (major) => `packages/acme/tools/gcc/${full(major)}`,
    version: full,
    marks: () => ({}),
  },
  'Acme.Core': cmsis('Acme.Core'),
  'Acme.Board': cmsis('Acme.Board', BOARD),
};

/** One for each format, which nothing needs and no other tool installs. */
export const BYSTANDERS = { p2: 'bystander', android: 'tools', arduino: 'acme:other', cmsis: 'Acme.Other' };

const filesOf = (id, major, by) => ({
  'bin/tool': `${by} ${id} ${major}`,
  [`only-${major}`]: `${by} ${id} ${major} only`,
  'same-in-all': 'same',
  ...PACKAGES[id]?.marks?.(major),
});
const zipped = (files) => zipOf(Object.fromEntries(Object.entries(files).map(([name, text]) => [`top/${name}`, text])));
const withMajors = (ids, bystander) => [...ids.flatMap((id) => MAJORS.map((major) => [id, major])), [bystander, 1]];

async function writeAndroid(folder) {
  const packages = [];
  for (const [id, major] of withMajors(['emulator', 'images;big'], 'tools')) {
    const [url, bytes] = [`${packages.length}.zip`, await zipped(filesOf(id, major, 'vendor'))];
    const needs = id === 'images;big' ? [{ path: 'emulator', min: '2' }] : [];
    packages.push({ id, revision: String(major), license: 'terms', needs, archives: [{ url, bytes }] });
    writeFiles(folder, { [url]: bytes });
  }
  writeFiles(folder, { 'repository2-1.xml': indexXml(packages, { terms: 'Robot terms' }) });
}

async function writeArduino(folder) {
  const [platforms, tools] = [[], []];
  for (const [id, major] of withMajors(['acme:avr', 'acme:gcc'], 'acme:other')) {
    const [name, version] = [id.slice('acme:'.length), full(major)];
    const bytes = await zipped({ ...filesOf(id, major, 'vendor'), ...(name === 'other' && { 'boards.txt': '' }) });
    writeFiles(folder, { [`${name}${major}.zip`]: bytes });
    const archive = archiveFields(pathToFileURL(path.join(folder, `${name}${major}.zip`)).href, bytes);
    const toolsDependencies = name === 'avr' ? [dependency(`acme:gcc@${version}`)] : [];
    if (name === 'gcc') tools.push({ name, version, systems: [{ host: 'all', ...archive }] });
    else platforms.push({ name, architecture: name, version, toolsDependencies, ...archive });
  }
  writeFiles(folder, { 'package_acme_index.json': JSON.stringify({ packages: [{ name: 'acme', platforms, tools }] }) });
}

async function writeCmsis(folder) {
  const url = `${pathToFileURL(folder).href}/`;
  const newest = new Map();
  for (const [id, major] of withMajors(['Acme.Core', 'Acme.Board'], 'Acme.Other')) {
    const described = { url, ...(id === 'Acme.Board' && BOARD) };
    const files = { ...filesOf(id, major, 'vendor'), [`${id}.pdsc`]: pdsc(id, [full(major)], described) };
    writeFiles(folder, {
      [`${id}.${full(major)}.pack`]: await packOf(id, full(major), { files }),
      [`${id}.pdsc`]: pdsc(id, MAJORS.slice(0, major).map(full).reverse(), described),
    });
    newest.set(id, `${id} ${full(major)} ${url}`);
  }
  writeFiles(folder, { 'acme.pidx': pidx([...newest.values()]) });
}

/** Returns the sources. */
export async function writeCatalogs(folder) {
  await Promise.all([writeAndroid(folder), writeArduino(folder), writeCmsis(folder)]);
  const units = withMajors(['nova'], 'bystander').map(([id, major]) => ({
    id,
    version: full(major),
    files: filesOf(id, major, 'vendor'),
  }));
  await writeRepository(path.join(folder, 'p2'), units);
  return ['p2', 'repository2-1.xml', 'package_acme_index.json', 'acme.pidx'].map((name) => path.join(folder, name));
}

/** Replaces whatever is at the package's place. Its files' texts start with `by`. Returns its folder. */
export function installAsAnotherTool(root, id, major, by = 'other') {
  const folder = path.join(root, PACKAGES[id].place(major));
  removeTree(folder);
  return writeFiles(folder, filesOf(id, major, by));
}

export const AGREE = { yes: true, acceptLicenses: true };

/** A user of the library, with a home in `folder`. `said` gathers the notes and warnings. */
export function libraryUser(folder, sources) {
  const said = [];
  const report = (event) =>
    said.push(...(event.plan?.notes ?? (event.message && event.type !== 'step' ? [event.message] : [])));
  const home = path.join(folder, 'home');
  const clientIn = (cwd) => new Client({ home, cwd, variables: {}, repositories: sources, report });
  return {
    home,
    said,
    client: clientIn(folder),
    clientIn,
    newProject: (name) => writeFiles(path.join(folder, name), { 'sdkctl.toml': '' }),
    newRoot: (name) => (fs.mkdirSync(path.join(folder, name)), path.join(folder, name)),
  };
}
