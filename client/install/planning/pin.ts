/** Turns a solution into folders whose members carry all that a later command needs, artifact addresses included. */
import { unique } from '../../../shared/collections.js';
import { hasCode, SdkError } from '../../../shared/errors.js';
import { isWellFormed, type ArtifactReference, type Download } from '../../../shared/model/artifact.js';
import type { Environment } from '../../../shared/model/platform.js';
import { narrowedTo, unitLabel } from '../../../shared/model/unit.js';
import { forbiddenAddress } from '../../../shared/net/urls.js';
import type { Catalog, Provider } from '../../catalog/catalog.js';
import {
  membersOf,
  type Folder,
  type Installation,
  type Member,
  type Records,
  type UnitRecord,
} from '../../home/profile.js';
import { NO_PROVIDER, type Candidate, type Solution } from '../../resolve/problem.js';
import { withoutBrokenRules } from './broken-rules.js';
import { fragmentFinder, layOut, type Contents, type FolderLayout } from './layout.js';
import { fingerprintOf, pathFor, recipeFor } from './recipe.js';

/** An installation as the solver sees it. */
export class Installed {
  readonly candidates: Candidate[];
  readonly roots: Candidate[];
  readonly contents: Contents;
  readonly digests: Map<Candidate, string>;

  /** `favored` are further records to prefer as if they were installed, and `named` the ids that the command is about. */
  constructor(
    readonly installation: Installation,
    readonly records: Records,
    { favored = [], named = [] }: { favored?: string[]; named?: string[] } = {},
  ) {
    const { folders } = installation;
    const lenient = withoutBrokenRules(
      folders.map(({ owner }) => records.get(owner.record)),
      named,
    );
    const get = ({ record }: Pick<Member, 'record'>): Candidate =>
      lenient.get(records.get(record)) ?? records.get(record);
    this.digests = new Map(membersOf(folders).map(({ member }) => [get(member), member.record]));
    for (const record of favored) this.digests.set(get({ record }), record);
    this.candidates = [...this.digests.keys()];
    this.roots = folders.filter((folder) => folder.isRoot).map((folder) => get(folder.owner));
    this.contents = new Map(
      folders.map(({ owner, parts, uses }) => [
        get(owner),
        new Set([...parts.map(get), ...uses.map((record) => get({ record }))]),
      ]),
    );
  }

  get environment(): Environment {
    return this.installation.environment;
  }
}

/** `catalog` may be absent if the solution holds only installed units. */
export async function pin(
  solution: Solution,
  installed: Installed,
  catalog?: Catalog,
  nameOf = ({ name }: Provider): string => name,
): Promise<Installation> {
  const { records, environment } = installed;
  const layouts = layOut(solution, installed.contents);
  const chosen = unique(layouts.flatMap(({ owner, parts }) => [owner, ...parts]));
  const digests = new Map(installed.digests);
  const fresh = chosen.filter((candidate) => !digests.has(candidate));
  const withArtifacts = unique(
    fresh.filter(({ unit }) => unit.artifacts.some(({ download }) => !download)).map(({ provider }) => provider),
  );
  await Promise.allSettled(withArtifacts.map((url) => catalog!.downloadsOf(catalog!.providerAt(url)!)));
  for (const candidate of fresh) {
    digests.set(candidate, records.add(await recordOf(candidate, environment, catalog!, nameOf)));
  }

  return assemble(layouts, digests, records, environment);
}

/** With only what the platform needs. */
export async function recordOf(
  candidate: Candidate,
  environment: Environment,
  catalog: Catalog,
  nameOf = ({ name }: Provider): string => name,
): Promise<UnitRecord> {
  const provider = catalog.providerAt(candidate.provider)!;
  const unit = narrowedTo(environment, candidate.unit);
  const downloads: Download[] = [];
  for (const reference of unit.artifacts) downloads.push((await locate(candidate, reference, catalog)).download);
  const artifacts = unit.artifacts.map(({ key, fileName, place }) => ({ key, fileName, place }));
  return {
    unit: { ...unit, artifacts, devices: undefined },
    provider: provider.url,
    providerName: nameOf(provider),
    source: provider.source,
    format: provider.units.head.format,
    downloads,
  };
}

/** `digests` names the record of each candidate in the layouts. */
export function assemble(
  layouts: FolderLayout[],
  digests: Map<Candidate, string>,
  records: Records,
  environment: Environment,
): Installation {
  const fragmentOf = fragmentFinder(unique(layouts.flatMap(({ owner, parts }) => [owner, ...parts])));
  const toMember = (candidate: Candidate): Member => {
    const record = digests.get(candidate)!;
    const { unit, provider, providerName } = records.get(record);
    const fragment = fragmentOf(candidate);
    return {
      id: unit.id,
      version: unit.version,
      provider,
      providerName,
      record,
      fragment: fragment && digests.get(fragment),
    };
  };
  const folders = layouts.map(({ owner, isRoot, parts, uses }): Folder => {
    const { name, description, url, category, sdk, scope, shell, place } = owner.unit;
    const folder = {
      path: '',
      isRoot,
      owner: { ...toMember(owner), name, description, url, category, sdk, scope },
      parts: parts.map(toMember),
      uses: uses.map((used) => digests.get(used)!),
      shell,
      extension: [owner, ...parts].find(({ unit }) => unit.extension)?.unit.extension,
    };
    const recipe = recipeFor(folder, records);
    if (place === undefined) return { ...folder, path: pathFor(recipe, environment) };
    const { format, provider } = records.get(folder.owner.record);
    const stamp =
      provider === NO_PROVIDER
        ? owner.unit.version.key
        : `${owner.unit.version.key} ${fingerprintOf(recipe, environment)}`;
    return { ...folder, path: `${format}/${place}`, placement: { format, root: '', place, stamp } };
  });
  return { environment, folders };
}

/** As in p2, a part's file may be in any repository in scope. An SDK's comes only from its own provider. */
export async function locate(
  { unit, provider: url }: Candidate,
  { key, download: inline }: ArtifactReference,
  catalog: Catalog,
): Promise<{ download: Download; provider: Provider }> {
  const own = catalog.providerAt(url)!;
  if (inline) return { download: catalog.withFindings(checked(inline, unitLabel(unit))), provider: own };
  let ownFailure: SdkError | undefined;
  for (const provider of unit.sdk ? [own] : unique([own, ...catalog.providers])) {
    const downloads = await catalog.downloadsOf(provider).catch((error: unknown) => {
      if (
        !(error instanceof SdkError) ||
        hasCode(error, 'CANCELLED') ||
        (provider === own && error.code !== 'ARTIFACT_MISSING')
      )
        throw error;
      if (provider === own) ownFailure = error;
    });
    const download = downloads?.get(key);
    if (download) return { download: catalog.withFindings(checked(download, unitLabel(unit))), provider };
  }
  throw (
    ownFailure ??
    new SdkError(
      'ARTIFACT_MISSING',
      `${unitLabel(unit)} needs the artifact ${key}, which ${own.name} does not list in a usable form`,
      {
        hint: 'Nothing was downloaded or changed. The repository is incomplete; tell the provider.',
      },
    )
  );
}

function checked(download: Download, label: string): Download {
  if (download.urls.length === 0) throw forbiddenAddress(`The artifact of ${label}`, download.refusedUrl!);
  if (!download.digest || isWellFormed(download.digest)) return download;
  throw new SdkError(
    'CHECKSUM_MISMATCH',
    `The published ${download.digest.algorithm} checksum of ${label} is malformed`,
    {
      hint: 'Nothing can be verified against it, so nothing was downloaded. Tell the provider.',
    },
  );
}
