import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Agent, request } from 'undici';
import { backendVariables } from '../support/backends.js';
import { eventually, expectExit, projectRoot, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { startVendor, writeRepository } from '../support/repository.js';

const lacks = (program) => spawnSync(program, ['--help']).error && `${program} is not installed`;

t.test("the commands of the operator's guide run as written", { skip: lacks('curl') }, async (t) => {
  const guide = fs.readFileSync(path.join(projectRoot, 'docs/hub.md'), 'utf8');
  const [start, ...blocks] = [...guide.matchAll(/```sh\n([^]*?)```/g)].map(([, block]) => block);
  const cwd = temporaryFolder(t);
  writeFiles(cwd, { 'bin/sdkhub': '#!/bin/sh\nexec "$NODE" "$SDKHUB" "$@"\n' });
  await writeRepository(path.join(cwd, 'repository'), [{ id: 'acme.nova', bytes: 'nova' }]);
  const env = {
    ...backendVariables(cwd),
    PATH: path.join(cwd, 'bin') + path.delimiter + process.env.PATH,
    NODE: process.execPath,
    SDKHUB: path.join(projectRoot, 'dist/sdkhub.js'),
    PASSWORD: 'pw',
    ACME_URL: (await startVendor(t)).url,
    ORBIT_URL: (await startVendor(t)).url,
  };
  // The guide restores to a second data folder. Its counterpart on the services is a second database.
  const second = Object.entries(backendVariables(`${cwd}/restored`)).map(([name, value]) => `${name}=${value} `);
  const script = blocks.join('').replace(/^(?=sdkhub restore)/m, second.join(''));
  const server = startProcess('sh', ['-c', `exec ${start.trim()} --port 0 --allow-private-networks`], { cwd, env });
  const HUB = await eventually(() => /listening on (\S+)/.exec(server.output.stdout)?.[1]);
  const result = await startProcess('sh', ['-ec', script], { cwd, env: { ...env, HUB } }).finished;
  server.child.kill();
  await server.finished;
  const { stdout, stderr } = expectExit(result, 0, ['the guide']);
  for (const text of [
    'orbit: asks to be listed',
    'orbit: ok',
    'partners (read +gold)',
    '"user":"ci"',
    /restore +tools +acme.nova 1.0.0/,
  ])
    t.match(stdout, text);
  t.notMatch(stdout + stderr + server.output.stderr, 'sdkhub_', 'no token is shown');
});

t.test('the hub serves TLS', { skip: lacks('openssl') }, async (t) => {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => path.join(temporaryFolder(t), name));
  const args = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=hub -addext subjectAltName=IP:127.0.0.1'.split(' ');
  expectExit(await startProcess('openssl', [...args, '-keyout', key, '-out', cert]).finished, 0, args);
  const hub = await startHub(t, { args: ['--tls-cert', cert, '--tls-key', key] });
  const dispatcher = new Agent({ connect: { ca: fs.readFileSync(cert) } });
  t.match(await (await request(`${hub.url}/api/v1`, { dispatcher })).body.json(), { links: { p2: /^https:/ } });
  await dispatcher.close();
  t.match(await hub.run('start', '--port', '0', '--tls-cert', cert, '--tls-key', cert), {
    code: 2,
    stderr: /cannot be used/,
  });
});
