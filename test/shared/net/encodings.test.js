import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import t from 'tap';
import { sha256 } from '../../../shared/files/files.js';
import { download } from '../../../shared/net/download.js';
import { IndexFetcher } from '../../../shared/net/index-fetcher.js';
import { eventually, temporaryFolder } from '../../support/commands.js';
import { newNetwork } from '../../support/requests.js';
import { startServer } from '../../support/web-server.js';

const CONTENT = Buffer.from(randomBytes(20_000).toString('hex'));
const GZIPPED = zlib.gzipSync(CONTENT);

/** One frame with one uncompressed block, as Node 20 cannot write zstd. */
function zstdOf(bytes) {
  const start = Buffer.from('28b52ffd0058000000', 'hex');
  start.writeUIntLE(bytes.length * 8 + 1, 6, 3);
  return Buffer.concat([start, bytes]);
}

const BODIES = [
  ['gzip', GZIPPED],
  ['X-GZip', GZIPPED],
  ['deflate', zlib.deflateSync(CONTENT)],
  ['Deflate', zlib.deflateRawSync(CONTENT)],
  ['br', zlib.brotliCompressSync(CONTENT)],
  ['zstd', zstdOf(CONTENT)],
  [['gzip, aws-chunked', 'zstd'], zstdOf(GZIPPED)],
  ['UTF-8', CONTENT],
  ['gzip', CONTENT],
];
const encoded = (coding, body) => (_, response) => response.writeHead(200, { 'content-encoding': coding }).end(body);
const digestOf = (bytes) => ({ digest: { algorithm: 'sha256', hex: sha256(bytes) } });

/** `fetch` answers with one handler after the other, and gives what was stored. */
async function setUp(t) {
  const answers = [];
  const server = await startServer(t, (request, response) => answers.shift()(request, response));
  const folder = temporaryFolder(t);
  const file = path.join(folder, 'download');
  const network = newNetwork(t);
  const fetch = async ({ name = 'sdk', ...published }, ...handlers) => {
    answers.push(...handlers);
    fs.rmSync(file, { force: true });
    const url = `${server.url}/${name}`;
    const { size, digests } = await download(network, {
      url,
      file,
      algorithms: ['sha256'],
      onProgress() {},
      ...published,
    });
    const stored = fs.readFileSync(file);
    if (size !== stored.length || digests.sha256 !== sha256(stored)) throw new Error('It measured other bytes');
    return stored;
  };
  const fetchIndex = (handler) => {
    answers.push(handler);
    return new IndexFetcher(network, folder).fetch(server.url);
  };
  return { server, folder, file, fetch, fetchIndex };
}

t.test('a file that was compressed for the journey is decoded', async (t) => {
  const { fetch, fetchIndex } = await setUp(t);
  for (const [coding, body] of BODIES) {
    for (const published of [digestOf(CONTENT), { size: CONTENT.length }, {}])
      t.ok(CONTENT.equals(await fetch(published, encoded(coding, body))), `${coding}, ${Object.keys(published)}`);
    const { file, fingerprint } = await fetchIndex(encoded(coding, body));
    t.strictSame([sha256(fs.readFileSync(file)), fingerprint], [sha256(CONTENT), sha256(CONTENT)], `${coding} index`);
  }
});

t.test('a compressed file that is merely labelled keeps its bytes', async (t) => {
  const { fetch } = await setUp(t);
  const twice = zlib.gzipSync(GZIPPED);
  for (const published of [digestOf(GZIPPED), { size: GZIPPED.length }, { name: 'sdk.tar.gz' }]) {
    for (const answer of [encoded('gzip', GZIPPED), encoded('gzip', twice), encoded('gzip, gzip', twice)])
      t.ok(GZIPPED.equals(await fetch(published, answer)), Object.keys(published)[0]);
  }
});

t.test('an encoded form that has the published size by chance is decoded all the same', async (t) => {
  const { fetch } = await setUp(t);
  const candidates = Array.from({ length: 100 }, (_, zeros) =>
    Buffer.concat([GZIPPED.subarray(0, 200), Buffer.alloc(zeros)]),
  );
  const content = candidates.find((each) => zlib.gzipSync(each).length === each.length);
  t.ok(content.equals(await fetch({ size: content.length }, encoded('gzip', zlib.gzipSync(content)))));
});

t.test('a cut download resumes in its encoded form, and is never joined to another form', async (t) => {
  const { server, file, fetch } = await setUp(t);
  const date = { 'last-modified': new Date(0).toUTCString() };
  const cut = async (_, response) => {
    response.writeHead(200, { 'content-encoding': 'gzip', ...date }).write(GZIPPED.subarray(0, 100));
    await eventually(() => fs.statSync(file, { throwIfNoEntry: false })?.size === 100);
    response.destroy();
  };
  const rest = (bytes, headers) => (_, response) =>
    response
      .writeHead(206, { 'content-range': `bytes 100-${bytes.length - 1}/${bytes.length}`, ...date, ...headers })
      .end(bytes.subarray(100));
  const ranges = () => server.requests.splice(0).map(({ headers }) => headers.range);
  t.ok(CONTENT.equals(await fetch(digestOf(CONTENT), cut, rest(GZIPPED, { 'content-encoding': 'gzip' }))));
  t.strictSame(ranges(), [undefined, 'bytes=100-']);
  t.ok(CONTENT.equals(await fetch({}, cut, rest(CONTENT), encoded('gzip', GZIPPED))));
  t.strictSame(ranges(), [undefined, 'bytes=100-', undefined]);
});

t.test('without a length, only a body that cannot be decoded counts as cut', async (t) => {
  const { fetch } = await setUp(t);
  const closing =
    (body) =>
    ({ socket }) =>
      socket.end(Buffer.concat([Buffer.from('HTTP/1.0 200 OK\r\nContent-Encoding: gzip\r\n\r\n'), body]));
  t.ok(CONTENT.equals(await fetch({ size: CONTENT.length }, closing(GZIPPED.subarray(0, 100)), closing(GZIPPED))));
});

t.test('damaged data and bombs leave nothing decoded behind', async (t) => {
  const { folder, fetch, fetchIndex } = await setUp(t);
  const damaged = encoded('gzip', GZIPPED.subarray(0, -9));
  await t.rejects(fetch({}, damaged), { code: 'NETWORK', message: /damaged compressed data/ });
  await t.rejects(fetch({}, encoded('gzip,'.repeat(6), GZIPPED)), { code: 'LIMIT_EXCEEDED' });
  t.strictSame(fs.readdirSync(folder), []);
  const bomb = Buffer.concat(Array(300).fill(zlib.gzipSync(Buffer.alloc(1 << 20))));
  t.ok(bomb.equals(await fetch({ size: 1000 }, encoded('gzip', bomb))), 'it is left to fail the check of its size');
  t.strictSame(fs.readdirSync(folder), ['download']);
  await t.rejects(fetchIndex(damaged), { code: 'NETWORK', message: /damaged compressed data/ });
  await t.rejects(fetchIndex(encoded('gzip', bomb)), { code: 'LIMIT_EXCEEDED' });
});
