/** Reads one file: an index of any kind and generation, a site list, or a `package.xml`. */
import fs from 'node:fs';
import { readStart } from '../../../files/files.js';
import { licenseDigest, type License } from '../../../model/license.js';
import { displayUrl } from '../../../net/urls.js';
import { decodeText, encodingGuessNote } from '../../../text/decode.js';
import { shorten } from '../../../text/wording.js';
import { attribute, child, type XmlElement } from '../../../xml/element.js';
import { localName, withLocalNames } from '../../../xml/local-names.js';
import { readXml } from '../../../xml/read.js';
import type { IndexFile } from '../../format.js';
import type { Entry } from '../entry.js';
import { isUsablePath } from '../units.js';
import { readArchives } from './archives.js';
import { readLegacyPackage } from './legacy-package.js';
import { readPackage } from './package.js';

export interface AndroidDocument {
  /** The local name of its root element. */
  root: string;
  /** In the file's order, with its repeats. */
  entries: Entry[];
  licenses: Map<string, License>;
  /** The addresses in a site list, as it writes them. */
  sites: string[];
}

const ROOT_TAG = /<([\w.-]{1,40}:)?(sdk-(repository|addon|sys-img|addons-list)|site-list)[\s/>]/;

/** Decided before parsing, so that a fault in another kind of file is not reported as ours. */
export function looksLikeIndex(file: string): boolean {
  return ROOT_TAG.test(decodeText(readStart(file, 1 << 16)));
}

export async function readDocument({ url, file }: IndexFile, warn: (text: string) => void): Promise<AndroidDocument> {
  const label = displayUrl(url);
  const licenses = new Map<string, License>();
  const sites: string[] = [];
  const packages: { entry: Entry; licenseId?: string }[] = [];

  function take(record: XmlElement, root: XmlElement): void {
    if (record.name === 'license') {
      const id = attribute(record, 'id');
      if (id && !licenses.has(id)) licenses.set(id, { id, digest: licenseDigest(record.text), text: record.text });
    } else if (/^(addon-|sys-img-)?site$/.test(record.name)) {
      const site = child(record, 'url')?.text;
      if (site) sites.push(site);
      else warn(`Skipped a site in ${label}: it has no address`);
    } else if (record.name !== 'channel') {
      try {
        packages.push({ entry: readEntry(record, root), licenseId: attribute(child(record, 'uses-license'), 'ref') });
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        warn(
          `Skipped ${shorten(attribute(record, 'path') ?? `a <${record.name}>`, 200)} in ${label}: ${error.message}`,
        );
      }
    }
  }

  const root = await readXml(fs.createReadStream(file), {
    label,
    onEncodingGuess: () => warn(encodingGuessNote(label)),
    consume(record, ancestors) {
      if (ancestors.length === 1) take(withLocalNames(record), ancestors[0]);
      return ancestors.length === 1;
    },
  });
  // A legacy file may have a license after the packages that use it.
  const entries = packages.map(({ entry, licenseId }): Entry => {
    if (!licenseId) return entry;
    const license = licenses.get(licenseId);
    return license ? { ...entry, license } : { ...entry, problem: `its index lacks the license ${licenseId}` };
  });
  return { root: localName(root.name), entries, licenses, sites };
}

function readEntry(record: XmlElement, root: XmlElement): Entry {
  const description = /^(remote|local)Package$/.test(record.name)
    ? readPackage(record, root)
    : readLegacyPackage(record);
  if (!isUsablePath(description.path)) throw new SyntaxError('its path cannot be a folder of an SDK');
  return { ...description, archives: readArchives(record) };
}
