/** Describes a profile as a CycloneDX bill of materials, from the home alone. */
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { compareText, groupBy, unique } from '../../shared/collections.js';
import { hashFile, sha256 } from '../../shared/files/files.js';
import { DIGEST_ALGORITHMS } from '../../shared/model/artifact.js';
import { filterHolds } from '../../shared/model/filter.js';
import type { License } from '../../shared/model/license.js';
import { describePlatform, platformOf, type Environment } from '../../shared/model/platform.js';
import { unitLabel } from '../../shared/model/unit.js';
import { normalizeUrl, webLink } from '../../shared/net/urls.js';
import { packageVersion } from '../../shared/package-version.js';
import { listSome, shorten } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { currentRevision, foldersOf, Records, type Folder, type UnitRecord } from '../home/profile.js';
import { visibleProfiles } from '../home/visible.js';
import { ArtifactCache, type Wanted } from '../install/artifact-cache.js';
import { warnIfUnsynced } from '../projects/freshness.js';
import { createPool, shelfOf } from '../resolve/pool.js';
import type { Candidate } from '../resolve/problem.js';
import type { Sbom, SbomComponent, SbomHash, SbomLicense } from './sbom-types.js';
import { NO_PROVIDER } from '../resolve/problem.js';

const PROFILE_REF = 'profile';
const HASH_NAMES = { sha512: 'SHA-512', sha256: 'SHA-256', sha1: 'SHA-1', md5: 'MD5' } as const;

/** A unit in one folder. */
interface Occurrence {
  record: UnitRecord;
  platform: string;
  needs: Candidate[];
}

/** The project's profile inside a project, and else the user's. */
export function sbom(context: Context): Sbom {
  const { home, project } = context;
  warnIfUnsynced(context);
  const records = new Records(home);
  const { installations } = currentRevision(home, visibleProfiles(context)[0]);
  const occurrences = installations.flatMap(({ folders, environment }) =>
    folders.flatMap((folder) => occurrencesIn(folder, environment, records)),
  );
  const units = [...groupBy(occurrences, ({ record }) => refOf(record))].sort(([a], [b]) => compareText(a, b));
  const cache = new ArtifactCache(context);
  const components = units.map(([, found]) => toComponent(found, cache));
  warnOfMissingHashes(context, components);
  const roots = foldersOf(installations).flatMap(({ isRoot, owner }) => (isRoot ? [records.get(owner.record)] : []));
  const refsOf = (candidates: Candidate[]): string[] => unique(candidates.map(refOf)).sort(compareText);
  return {
    $schema: 'http://cyclonedx.org/schema/bom-1.6.schema.json',
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    serialNumber: `urn:uuid:${randomUUID()}`,
    version: 1,
    metadata: {
      timestamp: new Date().toISOString(),
      tools: { components: [{ type: 'application', name: 'sdkctl', version: packageVersion }] },
      component: {
        type: 'application',
        'bom-ref': PROFILE_REF,
        name: path.basename(project ?? '') || 'Installed SDKs',
      },
    },
    components,
    dependencies: [
      { ref: PROFILE_REF, dependsOn: refsOf(roots) },
      ...units.map(([ref, found]) => ({ ref, dependsOn: refsOf(found.flatMap(({ needs }) => needs)) })),
    ],
  };
}

/** Two providers may each offer a unit of one id and version. */
function refOf({ unit, provider }: Candidate): string {
  return `${unit.id}@${unit.version.text}#${sha256(provider).slice(0, 8)}`;
}

function occurrencesIn(folder: Folder, environment: Environment, records: Records): Occurrence[] {
  const members = [folder.owner, ...folder.parts].map(({ record }) => records.get(record));
  const inReach = [...members, ...folder.uses.map((record) => records.get(record))];
  const pool = createPool([shelfOf(inReach)]);
  const occurrences = members.map((record) => ({
    record,
    platform: describePlatform(platformOf(environment)),
    needs: record.unit.requires
      .filter(({ mode, filter }) => mode !== 'conflict' && (!filter || filterHolds(filter, environment)))
      .flatMap((requirement) => pool.matching(requirement))
      .filter((match) => match !== record),
  }));
  // A patch brings in units that no requirement names. They count as the owner's, so that the graph reaches them.
  const named = new Set(occurrences.flatMap(({ needs }) => needs));
  occurrences[0].needs.push(...inReach.slice(1).filter((record) => !named.has(record)));
  return occurrences;
}

function toComponent(occurrences: Occurrence[], cache: ArtifactCache): SbomComponent {
  const { unit, provider, providerName, downloads } = occurrences[0].record;
  const distributions = downloads.map((download, index) => ({
    type: 'distribution' as const,
    url: bareAddress(download.urls[0]),
    hashes: hashesOf({ ...unit.artifacts[index], ...download, label: unitLabel(unit) }, cache),
  }));
  const website = publicLink(unit.url);
  return {
    type: unit.sdk ? 'framework' : 'library',
    'bom-ref': refOf({ unit, provider }),
    name: unit.id,
    version: unit.version.text,
    description: unit.description ?? unit.name,
    publisher: unit.vendor,
    supplier: { name: providerName, url: provider === NO_PROVIDER ? [] : [bareAddress(provider)] },
    // No one hash stands for several files; each has its own beside its address.
    hashes: distributions.length === 1 ? distributions[0].hashes : undefined,
    licenses: unit.licenses.map((license) => ({ license: toLicense(license) })),
    externalReferences: [...distributions, ...(website ? [{ type: 'website' as const, url: website }] : [])],
    properties: unique(occurrences.map(({ platform }) => platform)).map((value) => ({
      name: 'sdkctl:platform',
      value,
    })),
  };
}

/** Repositories give a text and no SPDX id, so the first line stands for the name. */
function toLicense({ id, digest, text, url }: License): SbomLicense {
  return {
    name: shorten(text.trim().split('\n', 1)[0], 100) || id,
    url: publicLink(url),
    text: { contentType: 'text/plain', content: text },
    properties: [
      { name: 'sdkctl:license:id', value: id },
      { name: 'sdkctl:license:sha256', value: digest },
    ],
  };
}

function hashesOf(artifact: Wanted & { sha256?: string }, cache: ArtifactCache): SbomHash[] {
  const { digest } = artifact;
  const known = digest ? { [digest.algorithm]: digest.hex } : {};
  const all: Record<string, string | undefined> = {
    ...known,
    sha256: known.sha256 ?? artifact.sha256 ?? cachedSha256(artifact, cache),
  };
  return DIGEST_ALGORITHMS.flatMap((name) => (all[name] ? [{ alg: HASH_NAMES[name], content: all[name] }] : []));
}

/** A cached file is named after a digest, and counts only while it has that. */
function cachedSha256(artifact: Wanted, cache: ArtifactCache): string | undefined {
  if (!cache.seemsToHave(artifact, { reuse: true })) return undefined;
  const name = cache.namesOf(artifact).at(-1)!;
  const [algorithm, hex] = name.split('-');
  const file = path.join(cache.folder, name);
  if (hashFile(file, algorithm) !== hex) return undefined;
  return algorithm === 'sha256' ? hex : hashFile(file);
}

function warnOfMissingHashes({ report }: Context, components: SbomComponent[]): void {
  const lacking = components.filter(({ externalReferences = [] }) =>
    externalReferences.some(({ hashes }) => hashes?.every(({ alg }) => alg !== 'SHA-256')),
  );
  if (lacking.length === 0) return;
  const names = listSome(lacking.map(({ name, version }) => `${name} ${version}`));
  report({
    type: 'warning',
    message: `There is no SHA-256 for ${names}: the repository gave none, and the cache no longer has the download.`,
  });
}

/** Nothing is fetched by these addresses, so every query goes, whether or not it looks like a signature. */
function bareAddress(url: string): string {
  return escapeStrictly(normalizeUrl(url));
}

/** A page for people keeps its query, which may say which page is meant. */
function publicLink(text: string | undefined): string | undefined {
  const link = webLink(text);
  return link && escapeStrictly(Object.assign(new URL(link), { username: '', password: '' }).href);
}

/** Node leaves some characters in a URL that the schema's stricter grammar refuses. */
function escapeStrictly(url: string): string {
  const [, origin, rest] = /^([^/]*\/\/[^/]*)?(.*)$/.exec(url)!;
  return (origin ?? '') + rest.replace(/[[\\\]^`{|}]|%(?![0-9a-f]{2})/gi, encodeURIComponent);
}
