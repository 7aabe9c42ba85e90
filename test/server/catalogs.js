// Small Android, Arduino and CMSIS-Pack indexes, written by hand, and a hub that reads them.
import { requestRefresh, waitForRefresh } from '../../server/hub/schedule.js';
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
  const packageXml = ({ path, major, channel = 0, obsolete = false, needs, os }) => `
    <remotePackage path="${path}" obsolete="${obsolete}">
      <type-details xsi:type="generic:genericDetailsType"/>
      <revision><major>${major}</major></revision>
      <display-name>Android ${path}</display-name>
      <uses-license ref="terms"/>
      ${needs ? `<dependencies><dependency path="${needs}"/></dependencies>` : ''}
      <channelRef ref="channel-${channel}"/>
      <archives><archive>
        <complete><size>1</size><checksum type="sha1">${'a'.repeat(40)}</checksum><url>r${major}.zip</url></complete>
        ${os ? `<host-os>${os}</host-os>` : ''}
      </archive></archives>
    </remotePackage>`;
  return `<?xml version="1.0"?>
<sdk:sdk-repository xmlns:sdk="http://schemas.android.com/sdk/android/repo/repository2/03"
    xmlns:generic="http://schemas.android.com/repository/android/generic/02"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <license id="terms" type="text">Be kind to robots.</license>
  ${['stable', 'beta', 'dev', 'canary'].map((name, index) => `<channel id="channel-${index}">${name}</channel>`).join('')}
  ${packages.map(packageXml).join('')}
</sdk:sdk-repository>`;
}

export function arduinoIndex(base, packager, platforms) {
  const platformOf = ({ architecture, version = '1.0.0', boards, deprecated }) => ({
    name: `${architecture} boards`,
    architecture,
    version,
    deprecated,
    category: 'Contributed',
    url: `${base}/${architecture}-${version}.zip`,
    archiveFileName: `${architecture}-${version}.zip`,
    checksum: `SHA-256:${'a'.repeat(64)}`,
    size: '1',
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
  const describe = ({ url, name, versions, chips = [], boards = [] }) => `<package schemaVersion="1.7.7">
    <vendor>Acme</vendor><name>${name}</name><description>Support for ${name}</description><url>${url}/</url>
    <releases>${versions.map((version) => `<release version="${version}">Notes</release>`).join('')}</releases>
    <devices><family Dfamily="Chips" Dvendor="Acme:1">${chips.map((chip) => `<device Dname="${chip}"/>`).join('')}</family></devices>
    <boards>${boards.map((board) => `<board vendor="Acme" name="${board}"/>`).join('')}</boards>
  </package>`;
  return Object.fromEntries(packs.map((pack) => [`Acme.${pack.name}.pdsc`, describe(pack)]));
}

export const descriptionsAsked = ({ requests }) =>
  requests
    .splice(0)
    .map(({ path }) => path)
    .filter((path) => path.endsWith('.pdsc'))
    .sort();
