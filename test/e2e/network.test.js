import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import t from 'tap';
import { eventually, writeFiles } from '../support/commands.js';
import { contentXml, startVendor, zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';

t.jobs = 3;

const ARTIFACT = '/binary/nova_1.0.0';
const PAGE = '<!DOCTYPE html>\n<html><title>Sign in to the guest network</title></html>';
const CUT_AT = 10_000;
const WITHOUT_CHECKSUM = { artifactProperties: {} };
const novaSaying = (text) => ({ id: 'nova', files: { 'readme.txt': text, ballast: randomBytes(40_000) } });
const idsOf = ({ sdks }) => sdks.map(({ id }) => id).sort();

/** `answer` sets how the next downloads are answered, one function each; later ones are served properly. */
async function setUp(t, unit = {}) {
  const vendor = await startVendor(t, [{ ...novaSaying('Nova'), ...unit }]);
  const user = await newUser(t);
  const bytes = fs.readFileSync(path.join(vendor.folder, ARTIFACT));
  const repo = ['--repo', vendor.url];
  const times = [];
  const cache = path.join(user.home, 'cache/artifacts');
  const partialSize = () => {
    const name = fs.readdirSync(cache).find((each) => each.endsWith('.partial'));
    return name && fs.statSync(path.join(cache, name), { throwIfNoEntry: false })?.size;
  };
  const answer = (...answers) => {
    vendor.intercept = (request, response) => {
      if (request.url !== ARTIFACT) return false;
      times.push(performance.now());
      const next = answers.shift();
      next?.(response, request);
      return Boolean(next);
    };
  };
  return {
    vendor,
    user,
    bytes,
    repo,
    answer,
    /** Bytes that arrive together with a cut may be lost, so the cut waits until they are on disk. */
    cut: async (response, headers = {}) => {
      response.writeHead(200, { 'content-length': bytes.length, ...headers }).write(bytes.subarray(0, CUT_AT));
      await eventually(() => partialSize() === CUT_AT);
      response.destroy();
    },
    waits: () => times.slice(1).map((time, index) => time - times[index]),
    ranges: () => vendor.requests.filter(({ path }) => path === ARTIFACT).map(({ headers }) => headers.range),
    cached: () => fs.readdirSync(cache),
    fails: (code, options = {}) => user.error(code, 'install', 'nova', ...repo, options),
    install: async (options = {}) => {
      await user.succeeds('install', 'nova', ...repo, options);
      const readme = fs.readdirSync(user.home, { recursive: true }).find((file) => file.endsWith('readme.txt'));
      return fs.readFileSync(path.join(user.home, readme), 'utf8');
    },
  };
}

const status = (code, headers) => (response) => response.writeHead(code, headers).end();
const rest = (response, bytes, start, headers) =>
  response
    .writeHead(206, { 'content-range': `bytes ${start}-${bytes.length - 1}/${bytes.length}`, ...headers })
    .end(bytes.subarray(start));
const startOf = ({ headers }) => Number(/\d+/.exec(headers.range ?? '0')[0]);
const RESUMED = `bytes=${CUT_AT}-`;

t.test('a cut download resumes within the command', async (t) => {
  const { answer, cut, install, ranges } = await setUp(t);
  answer((response) => cut(response));
  t.equal(await install(), 'Nova');
  t.strictSame(ranges(), [undefined, RESUMED]);
});

t.test('a cut is noticed where no length was announced', async (t) => {
  const { answer, bytes, install, ranges } = await setUp(t);
  answer(({ socket }) =>
    socket.end(Buffer.concat([Buffer.from('HTTP/1.0 200 OK\r\n\r\n'), bytes.subarray(0, CUT_AT)])),
  );
  t.equal(await install(), 'Nova');
  t.strictSame(ranges(), [undefined, RESUMED]);
});

t.test('retries back off and end, and the next command resumes', async (t) => {
  const { answer, cut, fails, install, ranges, waits } = await setUp(t);
  answer(
    (response) => cut(response),
    status(500),
    (response) => response.destroy(),
    status(502),
    status(503),
  );
  t.match(await fails(6), { code: 'NETWORK', message: /HTTP 503/ });
  t.strictSame(
    waits().map((wait, retry) => wait > 140 * 2 ** retry),
    [true, true, true, true],
  );
  t.equal(await install(), 'Nova');
  t.strictSame(ranges(), [undefined, ...Array(5).fill(RESUMED)]);
});

t.test('a server may ignore a range, refuse it or send another', async (t) => {
  const answers = {
    ignored: [(response, bytes) => response.end(bytes), [undefined, RESUMED]],
    refused: [status(416), [undefined, RESUMED, undefined]],
    misplaced: [(response, bytes) => rest(response, bytes, 5), [undefined, RESUMED, undefined]],
  };
  for (const [name, [send, expected]] of Object.entries(answers)) {
    const { answer, bytes, cut, install, ranges } = await setUp(t);
    answer(
      (response) => cut(response),
      (response) => send(response, bytes),
    );
    t.equal(await install(), 'Nova', name);
    t.strictSame(ranges(), expected, name);
  }
});

t.test('parts of two files are never joined, even without a checksum', async (t) => {
  const newer = await zipOf(novaSaying('Newer').files);
  const cases = {
    'If-Range honored': [{ etag: '"old"' }],
    'If-Range ignored': [{ etag: '"old"' }, (response) => rest(response, newer, CUT_AT, { etag: '"new"' })],
    'weak validator': [{ etag: 'W/"old"' }],
  };
  for (const [name, [headers, ...next]] of Object.entries(cases)) {
    const { vendor, answer, cut, install } = await setUp(t, WITHOUT_CHECKSUM);
    writeFiles(vendor.folder, { [ARTIFACT]: newer });
    answer((response) => cut(response, headers), ...next);
    t.equal(await install(), 'Newer', name);
  }
});

t.test('a resumed file that fails its checksum is fetched anew, but only once', async (t) => {
  const { answer, bytes, cached, cut, fails, ranges } = await setUp(t);
  const wrongRest = (response, request) => rest(response, Buffer.alloc(bytes.length), startOf(request));
  answer(
    ...Array(3)
      .fill([(response) => cut(response), wrongRest])
      .flat(),
  );
  t.equal((await fails(7)).code, 'CHECKSUM_MISMATCH');
  t.strictSame(ranges(), [undefined, RESUMED, undefined, RESUMED]);
  t.strictSame(cached(), []);
});

t.test('a body without an end is broken off', async (t) => {
  const { answer, cached, fails } = await setUp(t);
  const zeros = Buffer.alloc(1 << 16);
  answer((response) =>
    new Readable({
      read() {
        this.push(zeros);
      },
    }).pipe(response),
  );
  t.match(await fails(7), { code: 'LIMIT_EXCEEDED', message: /far more than its published/ });
  t.strictSame(cached(), []);
});

t.test('Retry-After is honored, unless it is too long, and a final answer is not retried', async (t) => {
  const { answer, fails, install, ranges, waits } = await setUp(t);
  answer(
    status(503, { 'retry-after': new Date(Date.now() + 3_600_000).toUTCString() }),
    status(404),
    status(429, { 'retry-after': '1' }),
  );
  t.match((await fails(6)).message, /asks for a wait of \d+ minutes/);
  t.match((await fails(6)).message, /is not there/);
  t.equal(await install(), 'Nova');
  t.equal(ranges().length, 4);
  t.ok(waits().at(-1) > 950);
});

t.test('the timeout measures silence', async (t) => {
  const { answer, bytes, fails, install, ranges } = await setUp(t);
  const options = { env: { SDKCTL_TIMEOUT: '3' } };
  answer(
    () => {},
    (response) => response.writeHead(200).flushHeaders(),
    async (response) => {
      for (let start = 0; start < bytes.length; start += 1000) {
        response.write(bytes.subarray(start, start + 1000));
        await new Promise((resolve) => setTimeout(resolve, 110));
      }
      response.end();
    },
  );
  t.match(await fails(6, options), { code: 'TIMEOUT', message: /silent for 3 s/ }, 'before or after the headers');
  t.equal(await install(options), 'Nova', 'slow but steady');
  t.equal(ranges().length, 3);
});

t.test('a web page in place of an archive is called that, and is not kept', async (t) => {
  for (const unit of [{}, WITHOUT_CHECKSUM]) {
    const { answer, cached, fails } = await setUp(t, unit);
    answer(({ socket }) => socket.end(`HTTP/1.0 200 OK\r\n\r\n${PAGE}`));
    const { message, hint } = await fails(7);
    t.match(message + hint, 'sent a web page');
    t.strictSame(cached(), []);
  }
});

t.test('a web page in place of an index is called that, and is not kept', async (t) => {
  const { vendor, user, repo } = await setUp(t);
  const portal = (_, response) => response.writeHead(200, { etag: '"portal"' }).end(PAGE);
  vendor.intercept = portal;
  t.match(await user.error(6, 'list', ...repo), { code: 'WEB_PAGE', message: /sent a web page/ });
  vendor.intercept = undefined;
  t.strictSame(idsOf(await user.json('list', ...repo)), ['nova']);
  vendor.intercept = portal;
  t.match(await user.json('list', ...repo), {
    sdks: [{ id: 'nova' }],
    skipped: [{ stale: true, message: /web page/ }],
  });
});

t.test('an index that is cut or refused for a moment is asked for again', async (t) => {
  const { vendor, user, repo } = await setUp(t);
  const answers = [status(503), ({ socket }) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n<?xml')];
  vendor.intercept = ({ url }, response) => url === '/content.xml' && answers.shift()?.(response);
  t.match(await user.json('list', ...repo), { sdks: [{ id: 'nova' }], skipped: { length: 0 } });
  t.strictSame(answers, []);
});

t.test('a server without validators is seen fresh', async (t) => {
  const { vendor, user, repo } = await setUp(t);
  for (const id of ['one', 'two']) {
    vendor.intercept = ({ url }, response) => url === '/content.xml' && response.end(contentXml([{ id }]));
    t.strictSame(idsOf(await user.json('list', ...repo)), [id]);
  }
});

t.test('a new index beside an unchanged one is found within a day', async (t) => {
  const { vendor, user, repo } = await setUp(t);
  await user.succeeds('list', ...repo);
  writeFiles(vendor.folder, { 'content.jar': await zipOf({ 'content.xml': contentXml([{ id: 'repacked' }]) }) });
  t.strictSame(idsOf(await user.json('list', ...repo)), ['nova']);
  const tomorrow = encodeURIComponent('const { now } = Date; Date.now = () => now() + 25 * 3600 * 1000;');
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${tomorrow}` };
  t.strictSame(idsOf(await user.json('list', ...repo, { env })), ['repacked']);
});

t.test('--offline makes no request, and installs from the cache', async (t) => {
  const { vendor, user, repo } = await setUp(t);
  await vendor.publish({ ...novaSaying('Bare'), id: 'bare', ...WITHOUT_CHECKSUM }, { ...novaSaying(''), id: 'unseen' });
  await user.succeeds('install', 'nova', 'bare', ...repo);
  await user.succeeds('remove', 'nova', 'bare');
  vendor.requests.length = 0;
  await user.succeeds('install', 'nova', 'bare', '--offline', ...repo);
  t.equal(await user.readSdkFile('bare', 'readme.txt'), 'Bare');
  t.equal((await user.error(6, 'install', 'unseen', '--offline', ...repo)).code, 'OFFLINE');
  t.strictSame(vendor.requests, []);
});
