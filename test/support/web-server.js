import { createHash } from 'node:crypto';
import { once } from 'node:events';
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
export async function startProxy(t, { login, tls } = {}) {
  const admits = ({ headers }) =>
    !login || headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`;
  const proxy = await startServer(
    t,
    (request, response) => {
      if (!admits(request)) return response.writeHead(407, { 'proxy-authenticate': 'Basic' }).end();
      const { port, pathname, search } = new URL(request.url);
      const headers = { ...request.headers };
      delete headers['proxy-authorization'];
      const onward = http.get({ host: '127.0.0.1', port, path: pathname + search, headers, agent: false }, (answer) =>
        answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      onward.on('error', () => response.destroy());
      response.on('close', () => onward.destroy());
    },
    { tls },
  );
  proxy.tunnels = [];
  proxy.server.on('connect', (request, socket) => {
    proxy.tunnels.push(request.url);
    socket.on('error', () => {}).on('end', () => socket.destroy());
    if (proxy.interceptTunnel) return proxy.interceptTunnel(socket.resume());
    if (!admits(request)) return socket.resume().end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    tunnel(socket, Number(request.url.split(':').at(-1)), 'HTTP/1.1 200 OK\r\n\r\n');
  });
  return proxy;
}

function tunnel(socket, port, greeting) {
  const onward = net.connect(port, '127.0.0.1', () => {
    socket.write(greeting);
    socket.pipe(onward).pipe(socket);
  });
  onward.on('error', () => socket.destroy());
  socket.on('close', () => onward.destroy());
}

/**
 * Like `startProxy`, for SOCKS 4, 4a and 5. `hosts` logs what was asked for, with an IPv6 address in hexadecimal.
 * Setting `proxy.reply` to a number refuses SOCKS 5 tunnels with it.
 */
export async function startSocksProxy(t, { login } = {}) {
  const serve = async (socket) => {
    const ask = async (answer) => {
      if (answer) socket.write(Buffer.from(answer));
      return (await once(socket, 'data'))[0];
    };
    const greeting = await ask();
    if (greeting[0] === 4) {
      proxy.hosts.push(greeting.subarray(8).toString().split('\0')[1] || greeting.subarray(4, 8).join('.'));
      return tunnel(socket, greeting.readUInt16BE(2), Buffer.from([0, 90, 0, 0, 0, 0, 0, 0]));
    }
    if (login) {
      if (!greeting.subarray(2).includes(2)) return socket.end(Buffer.from([5, 255]));
      const given = await ask([5, 2]);
      const [user, password] = [given.subarray(2, 2 + given[1]), given.subarray(3 + given[1])];
      if (`${user}:${password}` !== login) return socket.end(Buffer.from([1, 1]));
    }
    const request = await ask([login ? 1 : 5, 0]);
    const host = request.subarray(4, -2);
    proxy.hosts.push({ 1: host.join('.'), 3: host.subarray(1).toString(), 4: host.toString('hex') }[request[3]]);
    const answer = Buffer.from([5, proxy.reply, 0, 1, 0, 0, 0, 0, 0, 0]);
    return proxy.reply ? socket.end(answer) : tunnel(socket, request.readUInt16BE(request.length - 2), answer);
  };
  const server = net.createServer((socket) => void serve(socket.on('error', () => {})).catch(() => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  const proxy = { address: `127.0.0.1:${server.address().port}`, hosts: [], reply: 0 };
  return proxy;
}
