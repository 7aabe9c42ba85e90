/** Turns releases into units. */
import { groupBy, unique } from '../../collections.js';
import type { Action } from '../../model/action.js';
import { isWellFormed, type ArtifactReference } from '../../model/artifact.js';
import { exactly } from '../../model/range.js';
import { UNIT_NAMESPACE, type NamedMatcher } from '../../model/requirement.js';
import type { Unit } from '../../model/unit.js';
import { webLink } from '../../net/urls.js';
import { readArchive, toolArtifactKey } from './archives.js';
import { chooseByHost } from './hosts.js';
import type { Fields } from './json.js';
import { placeOf, type Identity, type Release } from './releases.js';
import { parseToolVersion } from './version.js';

/** Platforms ask for tools here, since one name may be a platform's and a tool's. */
const TOOL_NAMESPACE = 'Arduino tool';
/** Marks a tool that shares its name with a platform, in an index that may lack that platform. */
export const NAMESAKE = 'sdkctlNamesake';

/** What `Unit.native` holds: the rest of an entry. */
export interface Native {
  owner: { websiteURL?: string; email?: string };
  entry?: {
    help?: { online: string };
    discoveryDependencies?: object[];
    monitorDependencies?: object[];
    libraryDependencies?: object[];
  };
}

export function fullName({ packager, name }: Pick<Identity, 'packager' | 'name'>): string {
  return `${packager}:${name}`;
}

/** The units have nothing to download or do, as suits those found in a root. */
export function describeReleases(releases: Release[]): Unit[] {
  const platforms = groupBy(
    releases.filter(({ kind }) => kind === 'hardware'),
    fullName,
  );
  const deprecated = new Set(
    [...platforms].filter(([, same]) => newestOf(same).entry.get('deprecated') === true).map(([id]) => id),
  );
  return releases.map((release) => {
    const name = fullName(release);
    if (release.kind === 'hardware') return describePlatform(release, deprecated.has(name));
    const isNamesake = platforms.has(name) || release.entry.get(NAMESAKE) === true;
    const unit = describe(release, isNamesake ? `${name}:tool` : name);
    unit.provides.push({ namespace: TOOL_NAMESPACE, name, version: release.version });
    return unit;
  });
}

export function newestOf<Item extends Identity>(releases: Item[]): Item {
  return releases.reduce((newest, each) => (each.version.key > newest.version.key ? each : newest));
}

function describe(release: Release, id: string, entry?: Native['entry']): Unit {
  const { owner, version } = release;
  const native: Native = { owner: { websiteURL: owner.text('websiteURL'), email: owner.text('email') }, entry };
  return {
    id,
    version,
    name: release.entry.text('name') ?? release.name,
    url: webLink(entry?.help?.online) ?? webLink(native.owner.websiteURL),
    vendor: owner.text('maintainer'),
    sdk: true,
    // Packagers that differ only in case would share a folder on macOS and Windows.
    scope: release.packager.toLowerCase(),
    place: placeOf(release),
    singleton: false,
    provides: [{ namespace: UNIT_NAMESPACE, name: id, version }],
    requires: [],
    licenses: [],
    artifacts: [],
    install: [],
    configure: [],
    uninstall: [],
    native: JSON.stringify(native),
  };
}

function describePlatform(release: Release, isDeprecated: boolean): Unit {
  const { entry } = release;
  const online = entry.object('help').text('online');
  const kept = (list: string, keys: string[]): object[] | undefined => {
    const items = entry.list(list).map((item) => Object.fromEntries(keys.map((key) => [key, item.text(key)])));
    return items.length > 0 ? items : undefined;
  };
  const needs = [
    ...entry.list('toolsDependencies').map((each) => readDependency(each, true)),
    ...['discoveryDependencies', 'monitorDependencies'].flatMap((list) =>
      entry.list(list).map((each) => readDependency(each, false)),
    ),
  ];
  return {
    ...describe(release, fullName(release), {
      help: online ? { online } : undefined,
      discoveryDependencies: kept('discoveryDependencies', ['packager', 'name']),
      monitorDependencies: kept('monitorDependencies', ['packager', 'name']),
      libraryDependencies: kept('libraryDependencies', ['name', 'version']),
    }),
    listed: true,
    singleton: true,
    category: entry.text('category'),
    deprecated: isDeprecated ? 'is deprecated' : undefined,
    devices: unique(entry.list('boards').flatMap((board) => board.text('name') ?? [])),
    requires: needs.filter((need) => need !== undefined),
    problem: needs.includes(undefined) ? 'a tool that it needs lacks its packager, name or version' : undefined,
  };
}

function readDependency(dependency: Fields, isPinned: boolean): NamedMatcher | undefined {
  const [packager, name, version] = ['packager', 'name', 'version'].map((key) => dependency.text(key));
  const range = isPinned ? version && exactly(parseToolVersion(version)) : {};
  if (!packager || !name || !range) return undefined;
  return { namespace: TOOL_NAMESPACE, name: fullName({ packager, name }), range };
}

const UNPACK: Action = {
  type: 'unpack',
  source: { base: 'artifact', path: '' },
  target: { base: 'folder', path: '' },
  strip: 'only-folder',
};

function scripts(name: string): Action[] {
  return Object.entries({ sh: '(!(osgi.os=win32))', bat: '(osgi.os=win32)' }).map(([extension, filter]) => ({
    type: 'run',
    program: { base: 'folder', path: `${name}.${extension}` },
    args: [],
    optional: true,
    filter,
  }));
}

export function installableUnits(releases: Release[], indexUrl: string): Unit[] {
  return describeReleases(releases).map((unit, index) => {
    const release = releases[index];
    const { artifacts, filter } = archivesOf(release, indexUrl);
    return {
      ...unit,
      filter,
      problem: unit.problem ?? problemWith(artifacts),
      artifacts,
      install: [UNPACK, ...scripts('post_install'), ...libraryNotice(release)],
      uninstall: scripts('pre_uninstall'),
    };
  });
}

function archivesOf(release: Release, indexUrl: string): Pick<Unit, 'artifacts' | 'filter'> {
  const place = placeOf(release);
  if (release.kind === 'hardware') return { artifacts: [readArchive(release.entry, place, indexUrl)] };
  const { chosen, filter } = chooseByHost([...release.systems].map(([host, entry]) => ({ host, entry })));
  const artifacts = chosen.map(({ system, filter }) => ({
    ...readArchive(system.entry, toolArtifactKey(place, system.host), indexUrl),
    filter,
  }));
  return { artifacts, filter };
}

/** Where only some hosts' archives are at fault, the others serve, and the installer refuses those. */
function problemWith(artifacts: ArtifactReference[]): string | undefined {
  const downloads = artifacts.map(({ download }) => download!);
  if (downloads.length === 0) return 'it has no archive for any known system';
  if (downloads.every(({ urls }) => urls.length === 0)) return 'its address is missing, malformed or not allowed';
  return downloads.some(({ digest }) => isWellFormed(digest!)) ? undefined : 'its checksum is missing or malformed';
}

function libraryNotice(release: Release): Action[] {
  const libraries = release.entry.list('libraryDependencies').flatMap((library) => {
    const [name, version] = [library.text('name'), library.text('version')];
    return name ? [version ? `${name} ${version} or later` : name] : [];
  });
  const text = `it also needs libraries, which \`arduino-cli lib install\` gets: ${libraries.join(', ')}`;
  return libraries.length > 0 ? [{ type: 'notice', text }] : [];
}
