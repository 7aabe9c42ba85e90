import { createHash } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import path from 'node:path';

/** Listens on loopback until the test ends. `requests` logs `{ method, path, headers, status }`. */
export async function startServer(t, handle, { tls } = {}) {
  const requests = [];
  const server = (tls ? https : http).createServer(tls ?? {}, (request, response) => {
    const logged = { method: request.method, path: request.url, headers: request.headers };
    requests.push(logged);
    response.on('finish', () => (logged.status = response.statusCode));
    handle(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const stop = () => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  };
  t.teardown(stop);
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`, server, requests, stop };
}

/**
 * A static host with ETags and ranges. `login` is `user:password`. Setting `host.intercept` to a function that
 * returns true takes a request over.
 */
export async function serveFolder(t, folder, { login, tls } = {}) {
  const handle = (request, response) => {
    if (host.intercept?.(request, response)) return;
    if (login && request.headers.authorization !== `Basic ${Buffer.from(login).toString('base64')}`) {
      return response.writeHead(401, { 'www-authenticate': 'Basic realm="Members only"' }).end();
    }
    const file = path.join(folder, decodeURIComponent(new URL(request.url, 'http://host').pathname));
    if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return response.writeHead(404).end();
    const bytes = fs.readFileSync(file);
    const etag = `"${createHash('sha1').update(bytes).digest('hex')}"`;
    if (request.headers['if-none-match'] === etag) return response.writeHead(304).end();
    const isSame = (request.headers['if-range'] ?? etag) === etag;
    const start = isSame ? Number(/^bytes=(\d+)-$/.exec(request.headers.range ?? '')?.[1] ?? 0) : 0;
    if (start > 0 && start >= bytes.length) return response.writeHead(416).end();
    const range = start > 0 ? { 'content-range': `bytes ${start}-${bytes.length - 1}/${bytes.length}` } : {};
    response
      .writeHead(start > 0 ? 206 : 200, { etag, 'content-length': bytes.length - start, ...range })
      .end(bytes.subarray(start));
  };
  const host = await startServer(t, handle, { tls });
  return host;
}

/**
 * A proxy that takes every host name to be this machine, and keeps the port. `login` is `user:password`. `tunnels`
 * logs each CONNECT; setting `proxy.interceptTunnel` to a function takes their sockets over.
 */
export async function startProxy(t, { login } = {}) {
  const admits = ({ headers }) =>
    !login || headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`;
  const proxy = await startServer(t, (request, response) => {
    if (!admits(request)) return response.writeHead(407, { 'proxy-authenticate': 'Basic' }).end();
    const { port, pathname, search } = new URL(request.url);
    const headers = { ...request.headers };
    delete headers['proxy-authorization'];
    const onward = http.get({ host: '127.0.0.1', port, path: pathname + search, headers, agent: false }, (answer) =>
      answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    onward.on('error', () => response.destroy());
    response.on('close', () => onward.destroy());
  });
  proxy.tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    proxy.tunnels.push(request.url);
    socket.on('error', () => {}).on('end', () => socket.destroy());
    if (proxy.interceptTunnel) return proxy.interceptTunnel(socket.resume());
    if (!admits(request)) return socket.resume().end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    const onward = net.connect(Number(request.url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    onward.on('error', () => socket.destroy());
    socket.on('close', () => onward.destroy());
  });
  return proxy;
}
