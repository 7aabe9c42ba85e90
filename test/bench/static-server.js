// Serves a folder on loopback from a process of its own, so that serving never waits for the benchmark.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * `url` ends with a slash. `takeRequests` gives `{ method, path, status, conditional }` for each request since it was
 * last called.
 */
export async function startStaticServer(folder, { delayMs = 0 } = {}) {
  const child = fork(import.meta.filename, [folder, String(delayMs)], { execArgv: [] });
  const [port] = await once(child, 'message');
  return {
    url: `http://127.0.0.1:${port}/`,
    async takeRequests() {
      child.send('requests');
      return (await once(child, 'message'))[0];
    },
    async close() {
      child.disconnect();
      await once(child, 'exit');
    },
  };
}

function serve(folder, delayMs) {
  const requests = [];
  const server = http.createServer(async ({ method, url, headers }, response) => {
    const name = path.posix.normalize(decodeURIComponent(url.split('?')[0]));
    const file = path.join(folder, name);
    const stats = fs.existsSync(file) ? fs.statSync(file) : undefined;
    const etag = stats?.isFile() && `"${stats.size}-${stats.mtimeMs}"`;
    const status = !etag ? 404 : headers['if-none-match'] === etag ? 304 : 200;
    requests.push({ method, path: name, status, conditional: 'if-none-match' in headers });
    if (delayMs > 0) await sleep(delayMs);
    if (status !== 200) return response.writeHead(status, etag ? { etag } : { 'content-length': 0 }).end();
    response.writeHead(200, { etag, 'last-modified': stats.mtime.toUTCString(), 'content-length': stats.size });
    if (method === 'HEAD') return response.end();
    await send(file, stats.size, response);
  });
  server.listen({ host: '127.0.0.1', port: 0, backlog: 1024 }, () => process.send(server.address().port));
  process.on('message', () => process.send(requests.splice(0)));
  process.on('disconnect', () => process.exit());
}

/** From one buffer, so that the server takes little of the CPU that it shares with what is measured. */
async function send(file, size, response) {
  const descriptor = fs.openSync(file, 'r');
  const buffer = Buffer.allocUnsafe(Math.min(size, 1 << 20));
  const closed = new Promise((resolve) => response.on('close', resolve));
  for (let length; !response.destroyed && (length = fs.readSync(descriptor, buffer)) > 0;)
    await Promise.race([closed, new Promise((resolve) => response.write(buffer.subarray(0, length), resolve))]);
  fs.closeSync(descriptor);
  response.end();
}

if (process.argv[1] === import.meta.filename) serve(process.argv[2], Number(process.argv[3]));
