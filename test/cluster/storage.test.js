// A hub's files in a real S3 server. What holds on both back ends is in test/server/collection.test.js.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import path from 'node:path';
import fs from 'node:fs';
import t from 'tap';
import { collect } from '../../server/hosting/collection.js';
import { openS3 } from '../../server/storage/s3-blob-store.js';
import { readS3Settings } from '../../server/storage/s3-settings.js';
import { partBytes } from '../../server/storage/s3-upload.js';
import { download } from '../../shared/net/download.js';
import { Network } from '../../shared/net/network.js';
import { digest, startLocalHub } from '../server/local-hub.js';
import { backendVariables, needsServices } from '../support/backends.js';
import { eventually, temporaryFolder } from '../support/commands.js';

const MIB = 1024 ** 2;
const KEYS = { AWS_ACCESS_KEY_ID: 'test', AWS_SECRET_ACCESS_KEY: 'testsecret' };
const large = randomBytes(17 * MIB);

/** Stands before the S3 server. `intercept` may answer in its place, and says whether it did. */
async function startRelay(t) {
  const relay = { seen: [], intercept: () => false };
  const server = http.createServer((request, response) => {
    const { method, url, headers } = request;
    relay.seen.push({ method, url, headers });
    const forward = (onAnswer) =>
      request.pipe(
        http
          .request(process.env.SDKHUB_TEST_S3 + url, { method, headers }, onAnswer)
          .on('error', () => response.destroy()),
      );
    if (relay.intercept(request, response, forward)) return;
    forward((answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return Object.assign(relay, { url: `http://127.0.0.1:${server.address().port}` });
}

async function openBlobs(t, endpoint, variables, url = `s3://hubs/${randomBytes(8).toString('hex')}`) {
  const blobs = await openS3(url, { ...KEYS, AWS_ENDPOINT_URL: endpoint, ...variables });
  t.teardown(() => blobs.close());
  return blobs;
}

async function hubWithFiles(t, options) {
  const hub = await startLocalHub(t, options);
  for (const name of ['open', 'closed']) {
    await hub.admin('POST', 'admin/repos', { name, private: name === 'closed' });
    await hub.publish(name, hub.root, [{ id: 'nova', bytes: '0123456789' }]);
  }
  const get = (name, headers, method) =>
    fetch(`${hub.url}/repos/${name}/binary/nova_1.0.0`, { headers, method, redirect: 'manual' });
  return Object.assign(hub, { get });
}

const answerOf = async (response) => [response.status, response.headers.get('cache-control'), await response.text()];

t.test('the settings come from the usual variables', async (t) => {
  const read = (url, variables) => readS3Settings(url, { ...KEYS, ...variables });
  t.match(await read('s3://acme/a/b/', { AWS_DEFAULT_REGION: 'eu-west-1' }), {
    bucketUrl: 'https://acme.s3.eu-west-1.amazonaws.com/',
    prefix: 'a/b/',
  });
  t.equal((await read('s3://sdk.acme')).bucketUrl, 'https://s3.us-east-1.amazonaws.com/sdk.acme/');
  const endpoints = { AWS_ENDPOINT_URL: 'http://all.example', AWS_ENDPOINT_URL_S3: 'http://s3.example:9000/' };
  t.equal((await read('s3://acme', endpoints)).bucketUrl, 'http://s3.example:9000/acme/');
  for (const url of ['acme', 's3://', 's3://key:secret@acme', 's3://acme/../other', 's3://acme/a?b'])
    await t.rejects(read(url), { code: 'BAD_USAGE', message: 'SDKHUB_STORAGE_URL is not an S3 address' });
  await t.rejects(read('s3://acme', { AWS_SECRET_ACCESS_KEY: '' }), /AWS_SECRET_ACCESS_KEY is not/);
  await t.rejects(read('s3://acme', { AWS_ENDPOINT_URL: 'http://a:b@s3.example' }), /AWS_ENDPOINT_URL is not/);
});

t.test('10,000 parts hold 484 GiB', async (t) => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partBytes(index));
  t.equal(Math.floor(sizes.reduce((sum, size) => sum + size) / 1024 ** 3), 484);
  t.throws(() => partBytes(10_000), { code: 'LIMIT_EXCEEDED' });
});

t.test('a file is sent in parts while it arrives, and appears only if it is right', { ...needsServices }, async (t) => {
  const relay = await startRelay(t);
  const blobs = await openBlobs(t, relay.url);
  const parts = () => relay.seen.filter(({ url }) => url.includes('partNumber'));
  async function* arriving() {
    yield large.subarray(0, 9 * MIB);
    t.equal(parts().length, 1);
    t.notOk(await blobs.has(digest(large)));
    yield large.subarray(9 * MIB);
  }
  t.same(await blobs.put(arriving(), digest(large)), { sha256: digest(large), size: large.length });
  t.same(
    parts().map(({ headers }) => headers['content-length'] / MIB),
    [8, 8, 1],
  );
  for (const bytes of [Buffer.alloc(0), large.subarray(0, 8 * MIB)]) {
    await blobs.put([bytes], digest(bytes));
    t.equal(digest(await buffer(await blobs.read(digest(bytes)))), digest(bytes));
  }

  for (const wrong of [Buffer.from('short'), large.subarray(0, 9 * MIB)])
    for (const name of [digest(large), digest('new')])
      await t.rejects(blobs.put([wrong], name), { code: 'CHECKSUM_MISMATCH' });
  t.equal(digest(await buffer(await blobs.read(digest(large)))), digest(large), 'the good file is untouched');
  await t.rejects(blobs.read(digest('new')), { code: 'ENOENT' });
  t.same(await blobs.unfinishedBefore(Infinity), []);
});

t.test('the last step of an upload can fail under status 200, or lose its answer', { ...needsServices }, async (t) => {
  const relay = await startRelay(t);
  const blobs = await openBlobs(t, relay.url);
  const bytes = large.subarray(0, 9 * MIB);
  const isLastStep = ({ method, url }) => method === 'POST' && url.includes('uploadId');
  relay.intercept = (request, response) =>
    isLastStep(request) && response.end(' \n<?xml version="1.0"?><Error><Code>InternalError</Code></Error>');
  await t.rejects(blobs.put([bytes], digest(bytes)), { data: { outage: 'storage' }, details: [/200, InternalError/] });
  t.same([await blobs.storedBefore(Infinity), await blobs.unfinishedBefore(Infinity)], [[], []]);

  relay.intercept = (request, response, forward) =>
    isLastStep(request) &&
    forward((answer) => answer.resume().on('end', () => ((relay.intercept = () => false), response.destroy())));
  await blobs.put([bytes], digest(bytes));
  t.same(await blobs.storedBefore(Infinity), [digest(bytes)]);
});

t.test('a failure is an outage that names its cause and no secret', { ...needsServices }, async (t) => {
  const [relay, elsewhere] = [await startRelay(t), await startRelay(t)];
  const reasonOf = (promise) => promise.then(t.fail, (error) => `${error.data.outage}: ${error.details}`);
  const wrongKey = await openBlobs(t, relay.url, { AWS_SECRET_ACCESS_KEY: 'wrong' });
  t.equal(await reasonOf(wrongKey.check()), `storage: GET ${relay.url}/hubs/ failed (HTTP 403, SignatureDoesNotMatch)`);
  const noBucket = await openBlobs(t, relay.url, {}, 's3://absent');
  for (const call of ['has', 'read', 'remove']) t.match(await reasonOf(noBucket[call](digest(''))), 'NoSuchBucket');

  relay.intercept = (_, response) => response.writeHead(307, { location: elsewhere.url }).end();
  t.match(await reasonOf((await openBlobs(t, relay.url, { AWS_SESSION_TOKEN: 'pass' })).check()), /\(HTTP 307\)$/);
  t.equal(relay.seen.at(-1).headers['x-amz-security-token'], 'pass');
  t.same(elsewhere.seen, [], 'a redirect takes the token nowhere');
});

t.test('a download is redirected, and only a public one may be cached', { ...needsServices }, async (t) => {
  const relay = await startRelay(t);
  const hub = await hubWithFiles(t, { variables: { SDKHUB_STORAGE_PUBLIC_URL: relay.url } });
  for (const [name, fromHub, fromStorage, seconds] of [
    ['open', 'public, max-age=60, must-revalidate', 'public, max-age=600, immutable', '600'],
    ['closed', 'private, no-store', 'private, no-store', '300'],
  ]) {
    const redirect = await hub.get(name, hub.root);
    const link = new URL(redirect.headers.get('location'));
    t.same(await answerOf(redirect), [302, fromHub, '']);
    t.same([link.origin, link.searchParams.get('X-Amz-Expires')], [relay.url, seconds]);
    t.same(await answerOf(await fetch(link)), [200, fromStorage, '0123456789']);
    link.searchParams.set('response-cache-control', 'public');
    t.equal((await fetch(link)).status, 403, 'the signature covers the header');
  }
  t.match(await answerOf(await hub.get('closed')), [401, 'private, no-store']);
  const index = await fetch(`${hub.url}/repos/open/content.xml`, { redirect: 'manual' });
  t.match(await answerOf(index), [200, 'public, max-age=0, must-revalidate']);

  const head = await hub.get('open', {}, 'HEAD');
  t.same([head.status, head.headers.get('content-length')], [200, '10']);
  const etag = head.headers.get('etag');
  t.equal((await hub.get('open', { 'if-none-match': etag })).status, 304);
  t.equal((await hub.get('open', { range: 'bytes=10-' })).status, 416);
  t.match(await answerOf(await hub.get('open', { range: 'bytes=7-', 'if-range': etag })), { 0: 206, 2: /^789$/ });

  relay.seen.length = 0;
  relay.intercept = (_, response, forward) =>
    forward(async (answer) => {
      relay.intercept = () => false;
      response.writeHead(200, answer.headers).write((await buffer(answer)).subarray(0, 4));
      await eventually(() => fs.existsSync(file) && fs.statSync(file).size === 4);
      response.destroy();
    });
  const file = path.join(temporaryFolder(t), 'nova');
  const authorize = ({ origin }) => (origin === hub.url ? hub.root.authorization : undefined);
  const network = new Network({ variables: {}, authorize });
  t.teardown(() => network.close());
  const url = `${hub.url}/repos/closed/binary/nova_1.0.0`;
  t.match(await download(network, { url, file, algorithms: ['sha256'], onProgress() {} }), {
    resumed: true,
    digests: { sha256: digest('0123456789') },
  });
  t.same(
    relay.seen.map(({ headers }) => headers.range),
    [undefined, 'bytes=4-'],
  );
});

t.test('a download is streamed on request, and where clients would not follow', { ...needsServices }, async (t) => {
  for (const options of [{ streamDownloads: true }, { publicUrl: 'https://hub.acme.example' }]) {
    const hub = await hubWithFiles(t, options);
    t.same(await answerOf(await hub.get('open')), [200, 'public, max-age=60, must-revalidate', '0123456789']);
    const part = await hub.get('closed', { ...hub.root, range: 'bytes=2-4' });
    t.same(await answerOf(part), [206, 'private, no-store', '234']);
  }
});

t.test('nobody is sent to a storage that is away', { ...needsServices }, async (t) => {
  const relay = await startRelay(t);
  const hub = await hubWithFiles(t, { variables: { AWS_ENDPOINT_URL: relay.url } });
  relay.intercept = (request) => request.destroy();
  t.match(await answerOf(await hub.get('open')), [503, 'private, no-store', 'cannot use its storage']);
  relay.intercept = () => false;
  await eventually(async () => (await hub.get('open')).status === 302);
});

t.test('the parts of an upload that broke off are collected', { ...needsServices }, async (t) => {
  const relay = await startRelay(t);
  const hub = await hubWithFiles(t, { variables: { AWS_ENDPOINT_URL: relay.url } });
  relay.intercept = (request, response) =>
    request.url.includes('uploadId') && request.resume().on('end', () => response.writeHead(403).end());
  t.equal((await hub.upload('open', hub.root, large.subarray(0, 9 * MIB))).status, 503);
  t.match(await collect(hub.store), { unfinishedUploads: 0 }, 'not within the grace period');
  t.match(await collect(hub.store, { graceMs: -1000 }), { unfinishedUploads: 1 });
  t.same(await hub.store.blobs.unfinishedBefore(Infinity), []);
});

t.test('a list is read to its last page', { ...needsServices }, async (t) => {
  const blobs = await openBlobs(t, process.env.SDKHUB_TEST_S3);
  const files = ['a', 'b', 'c', 'd', 'e'].map((text) => Buffer.from(text));
  for (const bytes of files) await blobs.put([bytes], digest(bytes));
  const { client } = blobs;
  const ask = client.ask.bind(client);
  client.ask = (request, root) => ask({ ...request, query: { ...request.query, 'max-keys': '2' } }, root);
  t.same(await blobs.storedBefore(Infinity), files.map((bytes) => digest(bytes)).sort());
});

for (const [unset, kept] of Object.entries({ SDKHUB_DATABASE_URL: 'hub.sqlite', SDKHUB_STORAGE_URL: 'blobs' })) {
  t.test(`without ${unset}, the data folder keeps only ${kept}`, { ...needsServices }, async (t) => {
    const backend = (data) => ({ ...backendVariables(data), [unset]: undefined });
    const hub = await hubWithFiles(t, { backend, streamDownloads: true });
    await hub.restart();
    t.match(await collect(hub.store, { graceMs: 0 }), { files: { length: 0 }, warnings: { length: 0 } });
    t.equal(await (await hub.get('closed', hub.root)).text(), '0123456789');
    t.same(
      ['hub.sqlite', 'blobs'].filter((name) => fs.existsSync(path.join(hub.data, name))),
      [kept],
    );
  });
}
