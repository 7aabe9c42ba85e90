// How long a hub on SQLite takes over small requests while it is busy, beside the same requests while it is idle.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { contentXml, unitXml, writeRepository } from '../support/repository.js';
import { Sqlite } from '../support/sqlite.js';
import { serveFolder } from '../support/web-server.js';
import { smallSdks } from './homes.js';

const UNITS = Number(process.env.BENCH_UNITS ?? 100_000);
const TARGET_MS = 100;
const SMALL_FILE = '/repos/small/binary/example.sdk0_1.0.0';

/** In a thread of its own. It asks every 10 ms whether or not the last answer came, so a stall counts in full. */
const PROBE = `
  const { parentPort, workerData: urls } = require('node:worker_threads');
  const http = require('node:http');
  const agent = new http.Agent({ keepAlive: true });
  const samples = urls.map(() => []);
  const ask = (url) => new Promise((resolve, reject) => {
    const start = performance.now();
    http.get(url, { agent }, (answer) => {
      if (answer.statusCode !== 200) reject(new Error(url + ' answered ' + answer.statusCode));
      answer.resume().on('end', () => resolve(performance.now() - start));
    }).on('error', reject);
  });
  const timer = setInterval(() => urls.forEach((url, index) => samples[index].push(ask(url))), 10);
  parentPort.once('message', async () => {
    clearInterval(timer);
    parentPort.postMessage(await Promise.all(samples.map((some) => Promise.all(some))));
    agent.destroy();
  });`;

export default async function* ({ scratch }) {
  const cleanUps = [];
  const t = { teardown: (cleanUp) => cleanUps.push(cleanUp) };
  try {
    const hub = await startHub(t, {
      data: path.join(scratch, 'hub'),
      args: ['--allow-private-networks', '--trust-proxy'],
    });
    await hub.succeeds(
      'repo',
      'create',
      'small',
      '--from',
      await writeRepository(path.join(scratch, 'small'), smallSdks(1)),
    );
    await hub.succeeds('repo', 'create', 'large', '--from', writeLarge(path.join(scratch, 'hosted'), 'hosted'));
    await hub.succeeds('user', 'add', 'root', '--service', '--admin');
    const authorization = `Bearer ${(await hub.succeeds('token', 'create', 'root')).stdout.trim()}`;
    const post = async (route, body) => {
      const headers = { authorization, 'content-type': 'application/json' };
      const answer = await fetch(hub.url + route, { method: 'POST', headers, body: JSON.stringify(body) });
      assert(answer.ok, await answer.text());
    };
    const vendor = await serveFolder(t, writeLarge(path.join(scratch, 'remote'), 'remote'));
    const units = UNITS.toLocaleString('en');
    const idle = await during(hub, () => sleep(3000));
    const loads = {
      [`reads a provider of ${units} units`]: async () => {
        await post('/api/v1/admin/providers', { name: 'remote', url: vendor.url });
        while (!hub.output.stderr.includes('"provider-read"')) await sleep(500);
      },
      [`builds /p2/ of ${(2 * UNITS).toLocaleString('en')} units`]: () => drain(`${hub.url}/p2/sdkctl.sig`),
      [`publishes into a repository of ${units} units`]: () =>
        post('/repos/large/-/publications', { units: [unitXml({ id: 'added' })], artifacts: [] }),
      'refuses 200 wrong logins, under 200 names from 4 addresses': () => logInWrongly(hub),
      'waits 10 s for another process’s write lock': () => holdLock(hub, post),
    };
    for (const [what, load] of Object.entries(loads)) yield rowOf(what, await during(hub, load), idle);
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

function writeLarge(folder, prefix) {
  const units = Array.from({ length: UNITS }, (_, index) => ({
    id: `${prefix}.u${index}`,
    sdk: index % 5 === 0,
    requires: index % 5 === 0 ? [`${prefix}.u${index + 1}`] : [],
    bytes: 'x',
  }));
  const artifacts = units.map(({ id }) => `<artifact classifier='binary' id='${id}' version='1.0.0'/>`);
  return writeFiles(folder, {
    'content.xml': contentXml(units),
    'artifacts.xml': `<repository name='Large' version='1'><mappings><rule filter='(classifier=*)' output='http://127.0.0.1/\${id}'/></mappings><artifacts>${artifacts.join('\n')}</artifacts></repository>`,
  });
}

async function drain(url, headers) {
  const [answer] = await once(http.get(url, { headers, agent: false }), 'response');
  await once(answer.resume(), 'end');
  return answer.statusCode;
}

async function logInWrongly(hub) {
  const attempt = (index) =>
    drain(`${hub.url}/api/v1/me`, {
      authorization: `Basic ${btoa(`user${index}:wrong`)}`,
      'x-forwarded-for': `192.0.2.${index % 4}`,
    });
  for (const status of await Promise.all(Array.from({ length: 200 }, (_, index) => attempt(index))))
    assert([401, 429].includes(status));
}

async function holdLock(hub, post) {
  const database = new Sqlite(path.join(hub.data, 'hub.sqlite'));
  database.exec('begin immediate');
  const changing = post('/api/v1/admin/repos', { name: 'late' });
  await sleep(10_000);
  database.close();
  await changing;
}

/** Gives the 99th percentile and the worst of both requests, in milliseconds, and how long `load` took. */
async function during(hub, load) {
  const probe = new Worker(PROBE, {
    eval: true,
    execArgv: [],
    workerData: [hub.url + SMALL_FILE, `${hub.url}/healthz`],
  });
  const answered = once(probe, 'message');
  const start = performance.now();
  await load();
  const seconds = (performance.now() - start) / 1000;
  probe.postMessage('stop');
  const sorted = (await answered)[0].map((some) => some.toSorted((a, b) => a - b));
  const [download, health] = sorted.map((some) => some[Math.floor(some.length * 0.99)]);
  const peak = /VmHWM:\s+(\d+)/.exec(
    fs.existsSync(`/proc/${hub.pid}`) ? fs.readFileSync(`/proc/${hub.pid}/status`, 'utf8') : '',
  );
  return {
    download,
    health,
    worst: Math.max(...sorted.map((some) => some.at(-1))),
    seconds,
    megabytes: peak?.[1] / 1024,
  };
}

function rowOf(what, busy, idle) {
  const times = ({ download, health }) => `download ${download.toFixed(0)} ms, /healthz ${health.toFixed(0)} ms`;
  return {
    work: `The 99th percentile while a hub ${what}`,
    ours: `${times(busy)} (worst ${busy.worst.toFixed(0)} ms; ${busy.seconds.toFixed(0)} s, ${busy.megabytes.toFixed(0)} MB so far)`,
    peer: `idle: ${times(idle)}`,
    ratio: `${(busy.download / idle.download).toFixed(1)}× the time`,
    target: `< ${TARGET_MS} ms`,
    holds: Math.max(busy.download, busy.health) < TARGET_MS,
  };
}
