/** Writes indexes, site lists and `package.xml`, with each element where Google's strict parser expects it. */
import type { License } from '../../../model/license.js';
import { CHANNELS } from '../../../model/unit.js';
import { element, writeElement, type XmlElement } from '../../../xml/element.js';
import type { Archive, Entry } from '../entry.js';
import { licenseHash } from '../licenses.js';
import { revisionElement } from '../revision.js';
import { fittedTo, generationOf, namespaceOf, SCHEMAS, type IndexKind } from '../type-details.js';

function writeDocument(root: string, namespace: string, children: XmlElement[]): string {
  const namespaces = { 'xmlns:sdk': namespace, 'xmlns:xsi': 'http://www.w3.org/2001/XMLSchema-instance' };
  return `<?xml version="1.0" encoding="UTF-8"?>\n${writeElement(element(`sdk:${root}`, namespaces, children))}`;
}

export function writePackageXml(entry: Entry): string {
  const { license } = entry;
  const generation = generationOf(entry.details);
  return writeDocument('repository', namespaceOf('common', generation), [
    ...(license ? [licenseElement(license.id, license)] : []),
    packageElement('localPackage', entry, generation, license?.id),
  ]);
}

/** The oldest that can hold all of them, so that the most tools can read it. */
export function generationFor(entries: Entry[]): number {
  const needsArchiveFields = ({ host, digest }: Archive): boolean =>
    host.arch === 'aarch64' || (digest?.algorithm ?? 'sha1') !== 'sha1';
  return entries.reduce(
    (newest, { details, archives }) =>
      Math.max(newest, generationOf(details), archives.some(needsArchiveFields) ? 2 : 1),
    1,
  );
}

export function writeIndex(kind: IndexKind, entries: Entry[]): string {
  const generation = generationFor(entries);
  const licenses = new Map<string, License>();
  /** An id stands for one text in a file, so a second text needs another. */
  const declare = (license: License): string => {
    const isTaken = (licenses.get(license.id) ?? license).text !== license.text;
    const id = isTaken ? `${license.id}-${licenseHash(license.text).slice(0, 8)}` : license.id;
    licenses.set(id, license);
    return id;
  };
  const packages = entries.map((entry) => {
    const record = packageElement('remotePackage', entry, generation, entry.license && declare(entry.license));
    const archives = entry.archives.map((archive) => archiveElement(archive, generation));
    record.children.push(
      element('channelRef', { ref: `channel-${CHANNELS.indexOf(entry.channel)}` }),
      element('archives', {}, archives),
    );
    return record;
  });
  return writeDocument(`sdk-${kind}`, namespaceOf(kind, generation), [
    ...[...licenses].map(([id, license]) => licenseElement(id, license)),
    ...CHANNELS.map((name, number) => element('channel', { id: `channel-${number}` }, name)),
    ...packages,
  ]);
}

export function writeSiteList(sites: { kind: IndexKind; url: string }[]): string {
  const children = sites.map(({ kind, url }) => {
    const [type, name] = kind === 'sys-img' ? ['sysImg', 'System images'] : ['addon', 'Packages'];
    const attributes = { 'xmlns:type': `${SCHEMAS}sdk/android/addons-list/3`, 'xsi:type': `type:${type}SiteType` };
    return element('site', attributes, [element('displayName', {}, name), element('url', {}, url)]);
  });
  return writeDocument('site-list', `${SCHEMAS}repository/android/sites-common/1`, children);
}

function licenseElement(id: string, { text }: License): XmlElement {
  return element('license', { id, type: 'text' }, text);
}

function packageElement(name: string, entry: Entry, generation: number, licenseId: string | undefined): XmlElement {
  const dependencies = entry.dependencies.map(({ path, minimum, soft }) =>
    element(
      'dependency',
      { path, soft: soft ? 'true' : undefined },
      minimum ? [revisionElement('min-revision', minimum)] : [],
    ),
  );
  return element(name, { path: entry.path, obsolete: String(entry.obsolete) }, [
    fittedTo(generation, entry.details),
    revisionElement('revision', entry.revision),
    element('display-name', {}, entry.name),
    ...(licenseId ? [element('uses-license', { ref: licenseId })] : []),
    ...(dependencies.length > 0 ? [element('dependencies', {}, dependencies)] : []),
  ]);
}

function archiveElement({ host: { os, arch }, url, size, digest }: Archive, generation: number): XmlElement {
  const type = generation === 1 ? undefined : digest?.algorithm.replace(/^sha(?=\d{3})/, 'sha-');
  const architecture =
    generation === 1 ? element('host-bits', {}, arch === 'x86' ? '32' : '64') : element('host-arch', {}, arch);
  return element('archive', {}, [
    element('complete', {}, [
      element('size', {}, String(size ?? 0)),
      element('checksum', { type }, digest?.hex),
      element('url', {}, url),
    ]),
    ...(os ? [element('host-os', {}, os)] : []),
    ...(arch ? [architecture] : []),
  ]);
}
