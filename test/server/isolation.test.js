// Random providers, levels and callers. Few ids and versions are drawn, so that the providers meet all the time.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { holdsFor } from '../support/property.js';
import { reportOn } from './catalogs.js';
import { bearer, digest, startLocalHub } from './local-hub.js';
import { add, clear, host, openRepository } from './merged.js';

const RUNS = Number(process.env.SDKCTL_RUNS ?? 15);
const hub = await startLocalHub(t);
await hub.admin('POST', 'admin/users', { name: 'caller', service: true });

const libraryIds = fc.constantFrom('io', 'ui', 'net');
const versions = fc.constantFrom('1.0.0', '2.0.0');
const ranges = fc.constantFrom('0.0.0', '0.0.0', '2.0.0', '[1.0.0,1.0.0]');
const needs = fc.uniqueArray(
  fc.record({ name: libraryIds, range: ranges, optional: fc.constantFrom(false, false, true) }),
  {
    maxLength: 2,
    selector: ({ name }) => name,
  },
);
const distinct = (units, size) => fc.uniqueArray(units, { ...size, selector: ({ id, version }) => `${id} ${version}` });

/** Most copies of a library are the one that everybody ships, and the rest are a provider's own. */
const USUAL_NEEDS = { ui: [{ name: 'io' }, { name: 'net', optional: true }], net: [{ name: 'io' }], io: [] };
const libraries = fc.record({
  id: libraryIds,
  version: versions,
  own: fc.option(fc.record({ requires: needs, provides: fc.subarray(['sdk0', 'sdk1']) }), { freq: 2, nil: undefined }),
  isUsual: fc.boolean(),
});
const providers = fc.record({
  libraries: distinct(libraries, { minLength: 2, maxLength: 6 }),
  sdks: distinct(fc.record({ id: fc.constantFrom('own', 'own', 'sdk0'), version: versions, requires: needs }), {
    minLength: 1,
    maxLength: 2,
  }),
});

function unitsOf({ libraries, sdks }, index) {
  const parts = libraries.map(({ id, version, own, isUsual }) => ({
    ...{ id, version, sdk: false, singleton: id !== 'net' },
    ...(own && !isUsual
      ? { ...own, bytes: `${id} ${version} of p${index}` }
      : { requires: USUAL_NEEDS[id], bytes: `${id} ${version}` }),
  }));
  const offered = sdks.map((sdk) => ({
    ...sdk,
    id: sdk.id === 'own' ? `sdk${index}` : sdk.id,
    bytes: `SDK ${sdk.version} of p${index}`,
  }));
  return [
    ...parts,
    ...offered.filter(
      (sdk, at) => offered.findIndex((each) => each.id === sdk.id && each.version === sdk.version) === at,
    ),
  ];
}

t.test('providers side by side', (t) =>
  holdsFor(
    t,
    'adding a provider never changes what another’s SDK installs, and its own get only its files or are reported',
    [fc.array(providers, { minLength: 2, maxLength: 3 })],
    async (all) => {
      await clear(hub);
      const settled = new Map();
      for (const [index, provider] of all.entries()) {
        const [name, units] = [`p${index}`, unitsOf(provider, index)];
        await host(hub, name, units);
        const [merged, alone] = [await openRepository(hub, '/p2'), await openRepository(hub, `/repos/${name}`)];
        for (const [id, files] of settled) assert.deepEqual(await merged.install(id), files, `${id} after ${name}`);

        const { clashes, uninstallable } = await reportOn(hub, name);
        const isClosed = units.every(({ requires }) =>
          requires.every(
            ({ name: id, range = '0.0.0', optional }) =>
              optional || units.some((unit) => unit.id === id && (range === '0.0.0' || range.includes(unit.version))),
          ),
        );
        const id = `sdk${index}`;
        if (!isClosed || !units.some((unit) => unit.id === id) || clashes.some((clash) => clash.id === id)) continue;
        const [files, filesAlone] = [await merged.install(id), await alone.install(id)];
        settled.set(id, files);
        if (clashes.length === 0) assert.deepEqual(files, filesAlone, `${id} beside the others`);
        for (const file of files ?? [])
          assert(
            units.some(({ bytes }) => bytes === file),
            `${id} got ${file}`,
          );
        if (uninstallable.filter((sdk) => sdk.id === id).length === units.filter((unit) => unit.id === id).length)
          assert.equal(files, undefined, `${id} is reported as uninstallable`);
      }
    },
    RUNS,
  ),
);

const levels = fc.constantFrom(undefined, 'gold', 'silver');
const releases = fc.record({
  level: levels,
  /** Of the releases before it. */
  names: fc.array(fc.record({ release: fc.nat(3), optional: fc.boolean() }), { maxLength: 2 }),
  range: fc.constantFrom('open', 'pinned'),
});
const repositories = fc.record({
  isPrivate: fc.boolean(),
  releases: fc.array(releases, { minLength: 1, maxLength: 4 }),
});
const grants = fc.option(
  fc.record({ role: fc.constantFrom('read', 'publish', 'admin'), levels: fc.subarray(['gold', 'silver']) }),
);
const limits = fc.option(
  fc.record({ repository: fc.constantFrom('r0', 'r1'), role: fc.constantFrom('read', 'admin') }),
  { freq: 2 },
);

/** Each release brings the next version of a shared library. Its mark is in all its names and bytes. */
function publicationOf({ level, names, range }, repository, index) {
  const markOf = (release) => `mark-${repository}-${release}-`;
  const [mark, version] = [markOf(index), `${index + 1}.0.0.${markOf(index)}`];
  const earlier = names.filter(({ release }) => release < index);
  const requires = [
    range === 'pinned' ? `core [${version},${version}]` : `core ${index + 1}.0.0`,
    ...earlier.map(({ release, optional }) => ({ name: `${markOf(release)}sdk`, optional })),
  ];
  const units = [
    {
      id: `${mark}sdk`,
      requires,
      license: `${mark}terms`,
      bytes: `${mark}bytes`,
      properties: { 'sdkctl.level': level },
    },
    { id: 'core', version, sdk: false, bytes: `${mark}core` },
    { id: `${mark}source`, sdk: false, bytes: `${mark}source` },
  ];
  return { mark, level, units };
}

t.test('levels and callers', (t) =>
  holdsFor(
    t,
    'no route gives a caller a byte or a name beyond their grants, and they get all within',
    [fc.tuple(repositories, repositories), fc.tuple(grants, grants), limits],
    async (all, held, limit) => {
      await clear(hub);
      const published = [];
      for (const [index, { isPrivate, releases }] of all.entries()) {
        const name = `r${index}`;
        await hub.admin('POST', 'admin/repos', { name, private: isPrivate });
        const own = releases.map((release, at) => ({
          ...publicationOf(release, name, at),
          name,
          isPrivate,
          grant: held[index],
        }));
        for (const { units } of own) await add(hub, name, units);
        const properties = { 'org.eclipse.equinox.p2.type.category': true };
        await add(hub, name, [
          { id: `all.${name}`, sdk: false, properties, requires: own.map(({ mark }) => `${mark}sdk`) },
        ]);
        if (held[index]) await hub.admin('PUT', `repos/${name}/grants/caller`, held[index]);
        published.push(...own);
      }
      const { token } = await hub.admin('POST', 'admin/tokens', { user: 'caller', ...limit });

      for (const headers of [{}, bearer(token)]) {
        const get = async (route) => (await hub.call('GET', route, headers)).text;
        const indexes = ['/p2', '/repos/r0', '/repos/r1'].flatMap((base) =>
          ['', 'content.xml', 'artifacts.xml'].map((file) => `${base}/${file}`),
        );
        const lists = [
          '/api/v1/sdks',
          '/api/v1/sdks?q=sdk',
          '/api/v1/providers',
          '/api/v1/admin/providers',
          '/api/v1/admin/audit',
          '/metrics',
        ];
        const answers = await Promise.all([...indexes, ...lists].map(get));
        for (const { name, mark, units } of published) {
          const details = await hub.call('GET', `/api/v1/sdks/${name}/${mark}sdk`, headers);
          // A refusal repeats what was asked for.
          if (details.status === 200) answers.push(details.text);
          for (const { id, version = '1.0.0', bytes } of units) {
            answers.push(await get(`/repos/${name}/binary/${id}_${version}`));
            const { json } = await hub.call('POST', `/repos/${name}/-/missing`, headers, { digests: [digest(bytes)] });
            if (json.missing?.length === 0) answers.push(bytes);
          }
        }
        for (const { name, mark, level, isPrivate, grant } of published) {
          const counts = headers.authorization && grant && (!limit || limit.repository === name);
          const hasLevel =
            counts && (grant.levels.includes(level) || (grant.role === 'admin' && limit?.role !== 'read'));
          const maySee = Boolean((counts || !isPrivate) && (!level || hasLevel));
          assert.equal(
            answers.some((text) => text.includes(mark)),
            maySee,
            `${mark} for ${JSON.stringify(headers)}`,
          );
          if (maySee) assert(answers.includes(`${mark}core`), `the library of ${mark}`);
        }
      }
    },
    RUNS,
  ),
);
