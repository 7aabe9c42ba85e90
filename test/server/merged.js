// Hosted repositories side by side, and what an SDK installs from one of a hub's p2 addresses.
import { createPool, shelfOf } from '../../client/resolve/pool.js';
import { solve } from '../../client/resolve/solve.js';
import { readUnitRecords } from '../../shared/formats/p2/metadata/read-units.js';
import { artifactKeyOf, formatArtifactKey, propertiesOf } from '../../shared/formats/p2/names.js';
import { child, writeElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';

const LINUX = { 'osgi.os': 'linux', 'osgi.ws': 'gtk', 'osgi.arch': 'x86_64' };

export const part = (id, version, more) => ({ id, version, sdk: false, bytes: `${id} ${version}`, ...more });

export async function host(hub, name, units, { isPrivate, artifacts } = {}) {
  await hub.admin('POST', 'admin/repos', { name, private: isPrivate });
  await add(hub, name, units, artifacts);
}

export async function add(hub, name, units, artifacts) {
  const { status, text } = await hub.publish(name, hub.root, units, artifacts);
  if (status !== 200) throw new Error(text);
}

/** Removes all repositories when the test ends, so that tests can take turns on one hub. */
export function clearAfter(t, hub) {
  t.teardown(() => clear(hub));
}

export async function clear(hub) {
  for (const { name } of (await hub.admin('GET', 'admin/repos')).repositories)
    await hub.admin('DELETE', `admin/repos/${name}`);
}

/** `install` gives the text of each file that the newest version of an id brings, or undefined if it has no plan. */
export async function openRepository(hub, base) {
  const listOf = async (file, name) => child(parseXml((await hub.call('GET', `${base}/${file}`)).text, file), name);
  const { units } = readUnitRecords((await listOf('content.xml', 'units')).children.map((unit) => writeElement(unit)));
  const paths = new Map();
  for (const artifact of (await listOf('artifacts.xml', 'artifacts')).children) {
    const properties = propertiesOf(artifact);
    const path = properties.get('sdkctl.url')?.slice(hub.url.length) ?? `${base}/${properties.get('sdkctl.path')}`;
    paths.set(formatArtifactKey(artifactKeyOf(artifact)), path);
  }
  const pool = createPool([shelfOf(units.map((unit) => ({ unit, provider: base })))]);
  const install = async (id) => {
    const [newest] = pool.withId(id).toSorted((a, b) => (a.unit.version.key < b.unit.version.key ? 1 : -1));
    const roots = [{ id, choices: [newest], origin: 'asked' }];
    const solution = newest && solve({ pool, environment: LINUX, roots, installed: [] });
    if (!solution) return undefined;
    const keys = [...solution.needs.keys()].flatMap(({ unit }) => unit.artifacts.map(({ key }) => key));
    return (await Promise.all(keys.map(async (key) => (await hub.call('GET', paths.get(key))).text))).sort();
  };
  return { units, install };
}

export const installs = async (hub, id, base = '/p2') => (await openRepository(hub, base)).install(id);
