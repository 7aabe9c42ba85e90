// Starts Debian's PostgreSQL, PgBouncer and Ceph's S3 gateway on free loopback ports. Plain Node runs this file too.
import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { AwsClient } from 'aws4fetch';

const run = promisify(execFile);
const PGBOUNCER = '/usr/sbin/pgbouncer';
const POSTGRES_VERSIONS = '/usr/lib/postgresql';

export async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** `start` and `stop` keep the data and the port. `stop` is as abrupt as a crash. `files` go into its data folder. */
export async function startPostgres({ files = {} } = {}) {
  const programs = (fs.existsSync(POSTGRES_VERSIONS) ? fs.readdirSync(POSTGRES_VERSIONS) : [])
    .map((version) => path.join(POSTGRES_VERSIONS, version, 'bin'))
    .findLast((bin) => fs.existsSync(path.join(bin, 'initdb')));
  if (!programs) throw new Error('PostgreSQL is not installed (Debian: postgresql)');
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkhub-postgres-'));
  // It refuses to run as root.
  const asOwner = process.getuid() === 0 ? ['runuser', '-u', 'postgres', '--'] : ['env'];
  if (process.getuid() === 0) await run('chown', ['postgres', folder]);
  const tool = (name, ...args) =>
    run(asOwner[0], [...asOwner.slice(1), path.join(programs, name), '-D', folder, ...args], { cwd: '/' });
  const port = await freePort();
  const settings = `-h 127.0.0.1 -p ${port} -k ${folder} -F -N 300`;
  const start = () => tool('pg_ctl', '-l', path.join(folder, 'log'), '-w', '-o', settings, 'start');
  const stop = () => tool('pg_ctl', '-m', 'immediate', 'stop');
  // A language's collation, as most real databases have, shows a query that counts on the order of bytes.
  await tool(
    'initdb',
    '-A',
    'trust',
    '-U',
    'postgres',
    '-N',
    '-E',
    'UTF8',
    '--locale=C.UTF-8',
    '--locale-provider=icu',
    '--icu-locale=en',
  );
  for (const [name, text] of Object.entries(files)) writeOwned(path.join(folder, name), text, folder);
  await start();
  return {
    variables: { SDKHUB_TEST_POSTGRES: `postgres://postgres@127.0.0.1:${port}` },
    start,
    stop,
    remove: () =>
      stop()
        .catch(() => {})
        .then(() => fs.rmSync(folder, { recursive: true, force: true })),
  };
}

function writeOwned(file, text, likeFolder) {
  const { uid, gid } = fs.statSync(likeFolder);
  fs.writeFileSync(file, text, { mode: 0o600 });
  fs.chownSync(file, uid, gid);
}

/** In transaction mode, with two sessions that take turns. It refuses every start-up parameter that it does not know. */
export async function startPgBouncer(postgresUrl) {
  if (!fs.existsSync(PGBOUNCER)) throw new Error('PgBouncer is not installed (Debian: pgbouncer)');
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkhub-pgbouncer-'));
  const port = await freePort();
  const settings = {
    listen_addr: '127.0.0.1',
    listen_port: port,
    unix_socket_dir: '',
    auth_type: 'trust',
    auth_file: 'users',
    pool_mode: 'transaction',
    default_pool_size: 2,
    server_round_robin: 1,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}`);
  const database = `* = host=127.0.0.1 port=${new URL(postgresUrl).port}`;
  fs.writeFileSync(
    path.join(folder, 'settings.ini'),
    ['[databases]', database, '[pgbouncer]', ...lines, ''].join('\n'),
  );
  fs.writeFileSync(path.join(folder, 'users'), '"postgres" ""\n');
  fs.chmodSync(folder, 0o755);
  // It refuses to run as root.
  const asUser = process.getuid() === 0 ? ['-u', 'postgres'] : [];
  const child = spawn(PGBOUNCER, [...asUser, 'settings.ini'], { cwd: folder, stdio: 'ignore' });
  const ended = once(child, 'exit');
  const url = `postgres://postgres@127.0.0.1:${port}`;
  const answers = () => run('psql', [`${url}/postgres`, '-c', 'select 1']).catch(() => undefined);
  while (!(await answers())) {
    if (child.exitCode !== null) throw new Error('PgBouncer did not start');
    await sleep(50);
  }
  const remove = async () => {
    child.kill('SIGKILL');
    await ended;
    fs.rmSync(folder, { recursive: true, force: true });
  };
  return { url, remove };
}

function cephSettings(folder, cluster, monitorPort, port) {
  const settings = {
    fsid: cluster,
    mon_host: `v2:127.0.0.1:${monitorPort}`,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    ...Object.fromEntries(['cluster', 'service', 'client'].map((party) => [`auth_${party}_required`, 'none'])),
    ms_mon_client_mode: 'crc',
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_crush_chooseleaf_type: 0,
    osd_objectstore: 'memstore',
    memstore_device_bytes: 8 * 2 ** 30,
    mon_data_avail_crit: 0,
    run_dir: folder,
    log_file: `${folder}/$name.log`,
    mon_cluster_log_file: `${folder}/cluster.log`,
    ...Object.fromEntries(['mon', 'osd', 'rgw'].map((daemon) => [`${daemon}_data`, `${folder}/${daemon}`])),
    rgw_frontends: `beast endpoint=127.0.0.1:${port}`,
  };
  return ['[global]', ...Object.entries(settings).map(([name, value]) => `${name} = ${value}`), ''].join('\n');
}

/** With one bucket, `hubs`. Its data lies in memory. */
export async function startS3() {
  if (!fs.existsSync('/usr/bin/radosgw')) throw new Error('Ceph is not installed (Debian: radosgw ceph-mon ceph-osd)');
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkhub-s3-'));
  const [cluster, monitorPort, port] = [randomUUID(), await freePort(), await freePort()];
  for (const name of ['mon', 'osd', 'rgw']) fs.mkdirSync(path.join(folder, name));
  fs.writeFileSync(path.join(folder, 'ceph.conf'), cephSettings(folder, cluster, monitorPort, port));
  const options = { cwd: folder, env: { PATH: process.env.PATH, CEPH_CONF: path.join(folder, 'ceph.conf') } };
  const tool = (line) => run(line.split(' ')[0], line.split(' ').slice(1), { ...options, timeout: 120_000 });
  const daemons = [];
  const daemon = (name, ...args) => {
    const child = spawn(name, ['-f', ...args], { ...options, stdio: 'ignore' });
    daemons.push({ child, ended: once(child, 'exit') });
  };
  const remove = async () => {
    await Promise.all(daemons.map(({ child, ended }) => (child.kill('SIGKILL'), ended)));
    fs.rmSync(folder, { recursive: true, force: true });
  };
  const endpoint = `http://127.0.0.1:${port}`;
  const keys = { accessKeyId: 'test', secretAccessKey: 'testsecret' };
  try {
    await tool(`monmaptool --create --addv a [v2:127.0.0.1:${monitorPort}] --fsid ${cluster} monmap`);
    await tool('ceph-mon -i a --mkfs --monmap monmap');
    daemon('ceph-mon', '-i', 'a', '--public-addr', `v2:127.0.0.1:${monitorPort}`);
    await tool('ceph osd create');
    await tool('ceph-osd -i 0 --mkfs');
    daemon('ceph-osd', '-i', '0');
    await tool(
      `radosgw-admin user create --uid t --display-name t --access-key test --secret-key ${keys.secretAccessKey}`,
    );
    daemon('radosgw');
    const client = new AwsClient({ ...keys, service: 's3', region: 'us-east-1', retries: 0 });
    const makeBucket = () => client.fetch(`${endpoint}/hubs`, { method: 'PUT' }).catch(() => undefined);
    for (const deadline = Date.now() + 120_000; !(await makeBucket())?.ok; await sleep(250))
      if (Date.now() > deadline) throw new Error('The S3 server did not start');
  } catch (error) {
    await remove();
    throw error;
  }
  return { variables: { SDKHUB_TEST_S3: endpoint }, remove };
}
