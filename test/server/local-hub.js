// A hub in this process, administered through its API: far cheaper than starting a command for each step.
import { createHash } from 'node:crypto';
import { createToken } from '../../server/access/tokens.js';
import { addUser } from '../../server/access/users.js';
import { runHub } from '../../server/run-hub.js';
import { openStore } from '../../server/storage/store.js';
import { temporaryFolder } from '../support/commands.js';
import { unitXml } from '../support/repository.js';
import { call } from './requests.js';
import { backendVariables } from '../support/backends.js';

export const digest = (bytes, algorithm = 'sha256') => createHash(algorithm).update(bytes).digest('hex');
export const bearer = (token) => ({ authorization: `Bearer ${token}` });

/** Opens the state of the hub that `hubCommands` or `startHub` gave. */
export async function inStore({ data, env }, use) {
  const store = await openStore(data, env);
  return Promise.resolve(use(store)).finally(() => store.close());
}

export const storedFiles = (hub) => inStore(hub, async ({ blobs }) => (await blobs.storedBefore(Infinity)).sort());

/** A data folder with one admin. `root` is the headers of that admin's token. */
export function seedHub(t, backend = backendVariables) {
  const data = temporaryFolder(t);
  const env = backend(data);
  return inStore({ data, env }, async ({ db }) => {
    await addUser(db, 'test', { name: 'root', password: 'pw', admin: true });
    return { data, env, root: bearer((await createToken(db, 'test', { user: 'root' })).token) };
  });
}

/** `addUser` resolves to the headers of a token; every password is `pw`. `backend` gives a data folder's variables. */
export async function startLocalHub(t, { tuning, backend, variables, ...options } = {}) {
  let running, store;
  t.teardown(() => Promise.all([running?.close(), store?.close()]));
  const { data, env, root } = await seedHub(t, backend);
  const start = async () => {
    running = await runHub(
      { data, port: 0, ...options },
      { ...env, ...variables },
      (event) => event.error && t.error(event.error),
      tuning,
    );
    hub.url = running.url;
  };
  const hub = {
    data,
    env,
    stop: () => running.close(),
    restart: () => running.close().then(start),
    call: (...request) => call(hub, ...request),
    async admin(method, path, body) {
      const { status, json, text } = await hub.call(method, `/api/v1/${path}`, hub.root, body);
      if (status >= 300) throw new Error(`${method} ${path}: ${text}`);
      return json;
    },
    async addUser(name, repository, role, levels) {
      await hub.admin('POST', 'admin/users', { name, password: 'pw' });
      if (repository) await hub.admin('PUT', `repos/${repository}/grants/${name}`, { role, levels });
      return bearer((await hub.admin('POST', 'admin/tokens', { user: name })).token);
    },
    upload: (repository, headers, bytes) =>
      hub.call('PUT', `/repos/${repository}/-/blobs/${digest(bytes)}`, headers, Buffer.from(bytes)),
    async publish(repository, headers, units, artifacts = units.filter((unit) => unit.bytes).map(artifactOf)) {
      for (const { bytes } of units) if (bytes) await hub.upload(repository, headers, bytes);
      return hub.call('POST', `/repos/${repository}/-/publications`, headers, { units: units.map(unitXml), artifacts });
    },
  };
  store = await openStore(data, env);
  await start();
  return Object.assign(hub, { root, db: store.db, store });
}

export function artifactOf({
  id,
  version = '1.0.0',
  bytes,
  claims = { 'download.checksum.sha-512': digest(bytes, 'sha512') },
}) {
  const properties = Object.entries(claims).map(([name, value]) => `<property name='${name}' value='${value}'/>`);
  const record = `<artifact classifier='binary' id='${id}' version='${version}'><properties>${properties.join('')}</properties></artifact>`;
  return { record, path: `binary/${id}_${version}`, sha256: digest(bytes) };
}

/** The units in a content index, as `id version`. */
export async function unitsAt(hub, base, headers) {
  const { text } = await hub.call('GET', `${base}/content.xml`, headers);
  return [...text.matchAll(/<unit id='([^']+)' version='([^']+)'/g)].map(([, id, version]) => `${id} ${version}`);
}
