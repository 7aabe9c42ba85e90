import { LIMITS } from '../../limits.js';
import { DIGEST_ALGORITHMS, type Digest, type Download } from '../../model/artifact.js';
import { filterHolds } from '../../model/filter.js';
import { mayPointAt } from '../../net/urls.js';
import { attribute, child, childrenNamed, writeElement, type XmlElement } from '../../xml/element.js';
import type { ArtifactIndex, IndexFile, IndexReader, ReadOptions } from '../format.js';
import { ARTIFACTS, readIndexXml, readTree } from './index-files.js';
import { artifactKeyOf, formatArtifactKey, propertiesOf, type ArtifactKey } from './names.js';

interface Descriptor {
  key: ArtifactKey;
  properties: Map<string, string>;
  reference?: string;
  record?: string;
}

export interface ArtifactEntry {
  key: string;
  download: Download;
  record?: string;
}

export async function readArtifacts(
  url: string,
  reader: IndexReader,
  options: ReadOptions,
): Promise<ArtifactIndex | undefined> {
  const tree = await readTree(url, ARTIFACTS, reader, (index, at) => readArtifactFile(index, at, reader, options));
  if (!tree) return undefined;
  const downloads = new Map<string, Download>();
  const records = new Map<string, string>();
  for (const { key, download, record } of tree.contents.flatMap((content) => content.entries)) {
    const first = downloads.get(key);
    if (first) first.urls.push(...download.urls.filter((each) => !first.urls.includes(each)));
    else downloads.set(key, download);
    if (!first && record) records.set(key, record);
  }
  return { downloads, records: options.keepRecords ? records : undefined };
}

/** Only canonical descriptors count: packed forms need tools that no longer exist, and blob stores a private hash. */
export async function readArtifactFile(
  index: IndexFile,
  repositoryUrl: string,
  reader: Pick<IndexReader, 'warn'>,
  { keepRecords }: ReadOptions,
): Promise<{ title?: string; entries: ArtifactEntry[] }> {
  const descriptors: Descriptor[] = [];
  const root = await readIndexXml(index, reader, (element, ancestors) => {
    if (ancestors.length !== 2 || ancestors[1].name !== 'artifacts') return false;
    const properties = propertiesOf(element);
    if (element.name === 'artifact' && !properties.get('format') && !properties.has('artifact.uuid')) {
      const reference = propertiesOf(element, 'repositoryProperties').get('artifact.reference');
      descriptors.push({
        key: artifactKeyOf(element),
        properties,
        reference,
        record: keepRecords ? writeElement(element, '    ') : undefined,
      });
    }
    return true;
  });
  const rules = childrenNamed(child(root, 'mappings'), 'rule');
  const entries = descriptors.flatMap((descriptor) => {
    const location = descriptor.reference ?? mapToLocation(descriptor, rules, repositoryUrl);
    if (!location || !URL.canParse(location, `${repositoryUrl}/`)) return [];
    const download = { urls: [new URL(location, `${repositoryUrl}/`).href], ...integrityOf(descriptor.properties) };
    return [
      {
        key: formatArtifactKey(descriptor.key),
        download: confinedTo(repositoryUrl, download),
        record: descriptor.record,
      },
    ];
  });
  return { title: attribute(root, 'name'), entries };
}

/** An address that the repository may not name is kept out of `urls`, so that no caller can follow it. */
function confinedTo(repositoryUrl: string, download: Download): Download {
  const [url] = download.urls;
  return mayPointAt(repositoryUrl, url) ? download : { ...download, urls: [], refusedUrl: url };
}

function mapToLocation({ key, properties }: Descriptor, rules: XmlElement[], repoUrl: string): string | undefined {
  const attributes = { ...Object.fromEntries(properties), ...key, repoUrl };
  const rule = rules.find((each) => {
    try {
      return filterHolds(attribute(each, 'filter'), attributes);
    } catch {
      return false;
    }
  });
  const output = attribute(rule, 'output');
  if (!output || output.length > LIMITS.expressionLength) return undefined;
  let length = 0;
  const valueOf = (name: string): string => {
    const known = name.toLowerCase();
    if (known === 'repourl') return repoUrl;
    if (known === 'id' || known === 'version' || known === 'classifier')
      return key[known].replace(/[%#?]/g, encodeURIComponent);
    return (properties.get(name) ?? '').replace(/%(?![0-9a-f]{2})/gi, '%25');
  };
  const location = output.replace(/\$\{([^{}]*)\}/g, (_, name: string) => {
    // Many variables with long values would multiply into gigabytes.
    const value = length > LIMITS.expressionLength ? '' : valueOf(name);
    length += value.length;
    return value;
  });
  return length > LIMITS.expressionLength ? undefined : location;
}

export function integrityOf(properties: Map<string, string>): Omit<Download, 'urls'> {
  const digests = DIGEST_ALGORITHMS.flatMap((algorithm): Digest[] => {
    const name = algorithm.replace(/^sha/, 'sha-');
    const hex = [`download.checksum.${name}`, `download.${name}`, `artifact.checksum.${name}`, `artifact.${name}`]
      .map((property) => properties.get(property))
      .find(Boolean);
    return hex ? [{ algorithm, hex: hex.toLowerCase() }] : [];
  });
  const size = properties.get('download.size') ?? '';
  return {
    size: /^\d{1,15}$/.test(size) ? Number(size) : undefined,
    digest: digests.at(0),
    sha256: digests.find(({ algorithm }) => algorithm === 'sha256')?.hex,
  };
}
