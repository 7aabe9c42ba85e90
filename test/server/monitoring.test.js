import { once } from 'node:events';
import http from 'node:http';
import t from 'tap';
import { startHub as startFromLibrary } from '../../server/index.js';
import { logLine } from '../../server/monitoring/log.js';
import { isEmbedded } from '../support/backends.js';
import { eventually } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { startVendor } from '../support/repository.js';
import { listProvider, reread } from './catalogs.js';
import { digest, seedHub, startLocalHub } from './local-hub.js';
import { ask, basic, call, metricsOf } from './requests.js';

t.test('metrics count requests, refreshes, storage and queries, and name nothing', async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const vendor = await startVendor(t, [{ id: 'orbit' }]);
  await hub.admin('POST', 'admin/repos', { name: 'hidden', private: true });
  await hub.publish('hidden', hub.root, [{ id: 'nova', bytes: 'nova' }]);
  await listProvider(hub, 'vendor', vendor.url);
  await reread(hub, 'vendor');
  await listProvider(hub, 'gone', `${vendor.url}/gone`);
  for (const path of ['/repos/hidden/a', '/repos/hidden/b?q=hidden', '/hidden', '/%zz-hidden']) await ask(hub, path);

  const metrics = await metricsOf(hub);
  t.has(metrics, {
    'http_requests_total{method="GET",route="/repos/:repository/*",status="401"}': 2,
    'http_requests_total{method="GET",route="unmatched",status="404"}': 1,
    'http_requests_total{method="GET",route="unmatched",status="400"}': 1,
    'http_request_duration_seconds_count{route="/repos/:repository/*"}': 2,
    'refreshes_total{outcome="read"}': 1,
    'refreshes_total{outcome="unchanged"}': 1,
    'refreshes_total{outcome="failed"}': 1,
    refresh_duration_seconds_count: 3,
    storage_written_bytes_total: 4,
    'backend_up{backend="database"}': 1,
    'backend_up{backend="storage"}': 1,
    internal_errors_total: 0,
  });
  t.ok(metrics['storage_operations_total{operation="put",outcome="ok"}'] > 0);
  t.ok(metrics.database_query_duration_seconds_count > 0);
  t.equal('database_connections{state="idle"}' in metrics, !isEmbedded);
  t.notMatch(Object.keys(metrics).join(), /hidden|nova|orbit|vendor|gone|root/);
  t.match(await hub.call('GET', '/readyz'), {
    status: 200,
    headers: { 'cache-control': 'no-store' },
    json: { status: 'ok', database: 'ok', storage: 'ok' },
  });
});

t.test('the log has one JSON line for each request, and no secret', async (t) => {
  const { data, root } = await seedHub(t);
  const hub = await startHub(t, { data, args: ['--trust-proxy'] });
  const token = root.authorization.split(' ')[1];
  const answers = [
    await call(hub, 'POST', '/api/v1/admin/repos', { ...root, 'x-request-id': 'from-the-proxy' }, { name: 'acme' }),
    await call(hub, 'GET', '/api/v1/sdks?q=hunter2', { ...basic('hunter2:hunter2'), 'x-request-id': 'a "hunter2"' }),
    await call(hub, 'POST', '/api/v1/sign-in', {}, { user: 'root', password: 'hunter2' }),
    await call(hub, 'DELETE', `/api/v1/admin/tokens/${token}`, root),
    await call(hub, 'GET', '/%zz?hunter2'),
  ];
  const upload = http.request(`${hub.url}/repos/acme/-/blobs/${digest('never')}`, {
    method: 'PUT',
    headers: { ...root, 'content-type': 'application/octet-stream', expect: '100-continue' },
  });
  await once(upload, 'continue');
  upload.on('error', () => {}).destroy();
  await eventually(() => hub.output.stderr.includes('"PUT"'));

  const { stdout, stderr } = await hub.stop();
  t.equal(stdout, `listening on ${hub.url}\n`);
  t.notMatch(stderr, /hunter2|sdkhub_|postgres:/);
  const entries = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const requests = entries.filter(({ event }) => event === 'request');
  t.match(requests.pop(), { method: 'PUT', status: 499, complete: false });
  t.same(
    requests.map(({ requestId, status }) => [requestId, status]),
    answers.map(({ headers, status }) => [headers['x-request-id'], status]),
  );
  t.match(requests[0], {
    time: /^\d{4}-.*Z$/,
    level: 'info',
    requestId: 'from-the-proxy',
    path: '/api/v1/admin/repos',
    user: 'root',
    address: '127.0.0.1',
    seconds: Number,
    complete: true,
  });
  t.same(
    entries.filter(({ level }) => level === 'error'),
    [],
    'a caller that leaves is no error of the hub',
  );
});

t.test("others' text can neither leak a secret nor forge a line", async (t) => {
  const reason = 'postgres://u:pw@db/hub or https://u:p@w@host/a?sig=1 \u001b[2J\nforged';
  const line = (format) =>
    logLine({ type: 'provider-failed', provider: 'acme', reason, seconds: 1 }, format, new Date(0));
  t.equal(line('text'), '1970-01-01T00:00:00.000Z warn acme: failed: (database) or https://host/a [2J forged');
  t.equal(JSON.parse(line('json')).reason, '(database) or https://host/a \u001b[2J\nforged');
  t.notMatch(line('json'), /\p{Cc}/u);
});

t.test('the library needs a place for all of its state', async (t) => {
  await t.rejects(startFromLibrary({ port: 0, databaseUrl: '', storageUrl: 's3://hubs/x' }), { code: 'BAD_USAGE' });
});
