// The hub under `wrk`: a large artifact against nginx, and small requests with a login against those without.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { startProcess } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { needsNginx, startNginx } from '../support/nginx.js';
import { writeRepository } from '../support/repository.js';
import { RUNS, summarize } from './harness.js';
import { smallSdks } from './homes.js';

const MEGABYTE = 2 ** 20;
const CLIENTS = 8;
const LARGE = 'binary/example.large_1.0.0';
const PASSWORD = 'a password for the benchmark';

export default async function* ({ scratch }) {
  if (spawnSync('wrk', ['--version']).error) return yield { work: 'A hub under load', skipped: 'wrk is not installed' };
  const bytes = createHash('shake128', { outputLength: 100 * MEGABYTE }).digest();
  const units = [...smallSdks(3), { id: 'example.large', bytes }];
  const folder = await writeRepository(path.join(scratch, 'repository'), units);
  const hub = await startHub({ teardown() {} }, { data: path.join(scratch, 'hub') });
  try {
    await hub.succeeds('repo', 'create', 'open', '--from', folder);
    yield await serveLarge(hub, folder, bytes);
    yield* serveSmall(hub, folder);
  } finally {
    await hub.stop();
  }
}

async function serveLarge(hub, folder, bytes) {
  const work = `A hub serving 100 MB to ${CLIENTS} clients`;
  if (needsNginx.skip) return { work, skipped: needsNginx.skip };
  const nginx = await startNginx((address) => `sendfile on; server { listen ${address}; root "${folder}"; }`);
  try {
    const sides = [{ url: `${hub.url}/repos/open/${LARGE}` }, { url: `${nginx.url}/${LARGE}` }];
    const idle = memoryOf(hub.pid, 'VmRSS');
    for (const { url } of sides) assert(bytes.equals(await download(url)));
    const [ours, theirs] = await load(sides, 'megabytes', { runs: RUNS, seconds: 2 });
    const row = shareOf(work, ours, 'nginx', theirs, 'MB/s', 0.5);
    return { ...row, ours: `${row.ours}, ${idle} MB idle and ${memoryOf(hub.pid, 'VmHWM')} MB at most` };
  } finally {
    await nginx.stop();
  }
}

async function* serveSmall(hub, folder) {
  await hub.succeeds('repo', 'create', 'closed', '--private', '--from', folder);
  await hub.addUser('ada', PASSWORD);
  await hub.succeeds('grant', 'ada', 'closed', 'read');
  const { id, token } = JSON.parse((await hub.succeeds('token', 'create', 'ada', '--json')).stdout);
  const file = 'binary/example.sdk0_1.0.0';
  const urls = { public: `${hub.url}/repos/open/${file}`, private: `${hub.url}/repos/closed/${file}` };
  const logins = { token: `Bearer ${token}`, password: `Basic ${btoa(`ada:${PASSWORD}`)}` };
  const withLogin = Object.entries(urls).flatMap(([kind, url]) =>
    Object.entries(logins).map(([login, authorization]) => ({
      work: `A hub serving a small ${kind} file, with a ${login}`,
      url,
      authorization,
    })),
  );
  const sides = [{ url: urls.public }, ...withLogin];
  const bytes = fs.readFileSync(path.join(folder, file));
  for (const side of sides) assert(bytes.equals(await download(side.url, side.authorization)));
  const [anonymous, ...results] = await load(sides, 'requests', { runs: 3 * RUNS, seconds: 1 });

  await hub.succeeds('token', 'revoke', id);
  assert.equal((await fetch(urls.private, { headers: { authorization: logins.token } })).status, 401);
  for (const [index, { work }] of withLogin.entries())
    yield shareOf(work, results[index], 'a public one, anonymously', anonymous, 'a second', 0.8);
}

async function download(url, authorization) {
  return Buffer.from(await (await fetch(url, { headers: authorization && { authorization } })).arrayBuffer());
}

/** Gives each side's `measure` a second, round by round. A first round warms up. */
async function load(sides, measure, { runs, seconds }) {
  const samples = sides.map(() => []);
  for (let run = 0; run <= runs; run++) {
    for (const [index, side] of sides.entries()) samples[index].push((await wrk(side, seconds))[measure]);
  }
  return samples.map((some) => some.slice(1));
}

async function wrk({ url, authorization }, seconds) {
  const header = authorization ? ['-H', `Authorization: ${authorization}`] : [];
  const args = ['-t1', `-c${CLIENTS}`, `-d${seconds}s`, '--timeout', '30s', ...header, url];
  const { stdout } = await startProcess('wrk', args).finished;
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  const [, requests, amount, prefix] = /Requests\/sec: +([\d.]+)\nTransfer\/sec: +([\d.]+)([KMG]?)B/.exec(stdout);
  return { requests: Number(requests), megabytes: (amount * 1024 ** ['', 'K', 'M', 'G'].indexOf(prefix)) / MEGABYTE };
}

/** The ratio is taken within each round, since a machine's speed drifts by more than the sides differ. */
function shareOf(work, ours, peer, theirs, unit, least) {
  const rate = (rounds) => {
    const { median, spread } = summarize(rounds);
    return `${median.toFixed(0)} ${unit} (spread ${spread.toFixed(0)})`;
  };
  const ratio = summarize(ours.map((each, round) => each / theirs[round])).median;
  const sides = { work, ours: rate(ours), peer: `${peer}: ${rate(theirs)}` };
  return { ...sides, ratio: `${ratio.toFixed(2)}× the rate`, target: `≥ ${least}`, holds: ratio >= least };
}

/** In MB. Only Linux tells. */
function memoryOf(pid, field) {
  const status = fs.existsSync(`/proc/${pid}`) ? fs.readFileSync(`/proc/${pid}/status`, 'utf8') : '';
  return Math.round(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1] / 1024);
}
