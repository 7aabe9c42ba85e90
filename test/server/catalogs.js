// Small Android, Arduino and CMSIS-Pack indexes, written by hand, and a hub that reads them.
import { requestRefresh, waitForRefresh } from '../../server/hub/schedule.js';
import { indexXml } from '../support/android.js';
import { archiveFields } from '../support/arduino.js';
import { pdsc } from '../support/cmsis.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { serveFolder } from '../support/web-server.js';

export async function serveFiles(t, files = {}) {
  const folder = writeFiles(temporaryFolder(t), files);
  return Object.assign(await serveFolder(t, folder), { write: (more) => writeFiles(folder, more) });
}

/** Resolves to the provider's report, once a new reading of it is done. */
export async function reread(hub, name) {
  await requestRefresh(hub.db, { actor: 'test', name });
  await waitForRefresh(hub.db, { name, timeoutMs: 60_000 });
  return reportOn(hub, name);
}

export async function reportOn(hub, name) {
  return (await hub.admin('GET', 'admin/providers')).providers.find((each) => each.name === name);
}

export async function listProvider(hub, name, url, more = {}) {
  await hub.admin('POST', 'admin/providers', { name, url, ...more });
  await waitForRefresh(hub.db, { name, timeoutMs: 60_000 });
  return reportOn(hub, name);
}

/** `channel` is 0 for stable, up to 3 for canary. */
export function androidIndex(packages) {
  const describe = ({ path, major, needs, os, ...rest }) => ({
    id: path,
    name: `Android ${path}`,
    revision: String(major),
    license: 'terms',
    needs: needs ? [{ path: needs }] : [],
    archives: [{ os }],
    ...rest,
  });
  return indexXml(packages.map(describe), { terms: 'Be kind to robots.' });
}

export function arduinoIndex(base, packager, platforms) {
  const platformOf = ({ architecture, version = '1.0.0', boards, deprecated }) => ({
    name: `${architecture} boards`,
    architecture,
    version,
    deprecated,
    category: 'Contributed',
    ...archiveFields(`${base}/${architecture}-${version}.zip`),
    boards: boards.map((name) => ({ name })),
    toolsDependencies: [],
  });
  return JSON.stringify({
    packages: [{ name: packager, maintainer: packager, platforms: platforms.map(platformOf), tools: [] }],
  });
}

/** Each pack is `{ url, name, versions, chips, boards, deprecated }`, of the vendor Acme, with the newest version first. */
export function packIndex(base, packs) {
  const entry = ({ url, name, versions, deprecated }) =>
    `<pdsc url="${url}/" vendor="Acme" name="${name}" version="${versions[0]}"${deprecated ? ` deprecated="${deprecated}"` : ''}/>`;
  return `<index schemaVersion="1.1.0"><vendor>Acme</vendor><url>${base}/</url><pindex>${packs.map(entry).join('')}</pindex></index>`;
}

export function packDescriptions(...packs) {
  const describe = ({ url, name, versions, chips = [], boards = [] }) => {
    const more = `
      <devices><family Dfamily="Chips" Dvendor="Acme:1">${chips.map((chip) => `<device Dname="${chip}"/>`).join('')}</family></devices>
      <boards>${boards.map((board) => `<board vendor="Acme" name="${board}"/>`).join('')}</boards>`;
    return pdsc(`Acme.${name}`, versions, { url: `${url}/`, more });
  };
  return Object.fromEntries(packs.map((pack) => [`Acme.${pack.name}.pdsc`, describe(pack)]));
}

export const descriptionsAsked = ({ requests }) =>
  requests
    .splice(0)
    .map(({ path }) => path)
    .filter((path) => path.endsWith('.pdsc'))
    .sort();
