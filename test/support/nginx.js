import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { eventually, startProcess } from './commands.js';
import { freePort } from './services.js';

const NGINX = '/usr/sbin/nginx';
export const needsNginx = { skip: !fs.existsSync(NGINX) && 'nginx is not installed' };

/** `configure` gets the address to listen on, and gives the inside of the `http` block. */
export async function startNginx(configure) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-nginx-'));
  const address = `127.0.0.1:${await freePort()}`;
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  fs.writeFileSync(
    path.join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${scratch.join(' ')} ${configure(address)} }`,
  );
  const { child, output, finished } = startProcess(NGINX, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log']);
  const url = `http://${address}`;
  await eventually(() => {
    if (child.exitCode !== null) throw new Error(`nginx did not start\n${output.stderr}`);
    return fetch(url, { method: 'HEAD' }).catch(() => false);
  });
  return {
    url,
    pid: child.pid,
    stop: () => (child.kill(), finished.then(() => fs.rmSync(folder, { recursive: true, force: true }))),
  };
}
