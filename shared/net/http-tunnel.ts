import net from 'node:net';
import { ProxyRefusal } from './failures.js';
import { proxyAuthorization, type Proxy } from './proxy-settings.js';
import { readFromProxy, systemError, type Endpoint } from './sockets.js';

const MOST_ANSWER_BYTES = 64 * 1024;

/** Asks an HTTP proxy to turn the connection into one to `target`. */
export async function openHttpTunnel(socket: net.Socket, proxy: Proxy, { host, port }: Endpoint): Promise<void> {
  const authority = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
  const login = proxy.login ? [`proxy-authorization: ${proxyAuthorization(proxy)}`] : [];
  const lines = [`CONNECT ${authority} HTTP/1.1`, `host: ${authority}`, 'user-agent: sdkctl', ...login];
  socket.write(`${lines.join('\r\n')}\r\n\r\n`);
  let status: number;
  do status = await readStatus(socket);
  while (status < 200);
  if (status >= 300) throw new ProxyRefusal(`HTTP ${status}`, { status, wantsLogin: status === 407 });
}

async function readStatus(socket: net.Socket): Promise<number> {
  const read = async (length: number): Promise<string> => (await readFromProxy(socket, length)).toString('latin1');
  const status = /^HTTP\/1\.\d (\d{3})$/.exec(await read('HTTP/1.1 200'.length))?.[1];
  for (let tail = '', length = 0; status && length < MOST_ANSWER_BYTES; length++) {
    tail = tail.slice(-2) + (await read(1));
    if (/\n\r?\n$/.test(tail)) return Number(status);
  }
  throw systemError('PROXY_PROTOCOL');
}
