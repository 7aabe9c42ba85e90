/** The client's side of SOCKS 5 (RFC 1928, with the login of RFC 1929), and of SOCKS 4 and 4a. */
import net from 'node:net';
import { SdkError } from '../errors.js';
import { ProxyRefusal } from './failures.js';
import type { Proxy } from './proxy-settings.js';
import { readFromProxy, systemError, type Endpoint } from './sockets.js';

const CONNECT = 1;
const METHODS = { open: 0, password: 2 };
const ADDRESS_TYPES = { ipv4: 1, name: 3, ipv6: 4 };
const SOCKS4_REPLIES = { granted: 90, failed: 91 };
const SOCKS5_FORBIDDEN = 2;
const SOCKS5_FAILURES: Record<number, string> = {
  [SOCKS5_FORBIDDEN]: 'its rules forbid it',
  3: 'it cannot reach the network',
  4: 'it cannot reach the host',
  5: 'the host refused the connection',
  6: 'the host was silent',
  8: 'it does not take this kind of address',
};

/** Asks a SOCKS proxy to turn the connection into one to `target`. */
export function openSocksTunnel(socket: net.Socket, { scheme, login }: Proxy, target: Endpoint): Promise<void> {
  return (scheme.startsWith('socks4') ? askVersion4 : askVersion5)(socket, login, target);
}

async function askVersion4(socket: net.Socket, login: Proxy['login'], { host, port }: Endpoint): Promise<void> {
  // An address that cannot exist announces a name.
  const [address, name] = net.isIPv4(host) ? [host, []] : ['0.0.0.1', [...Buffer.from(host), 0]];
  socket.write(
    Buffer.from([4, CONNECT, ...wordBytes(port), ...ipv4Bytes(address), ...(login?.user ?? []), 0, ...name]),
  );
  const [version, reply] = await readFromProxy(socket, 8);
  if (version !== 0) throw systemError('PROXY_PROTOCOL');
  if (reply !== SOCKS4_REPLIES.granted)
    throw new ProxyRefusal(`SOCKS reply ${reply}`, { wantsLogin: reply > SOCKS4_REPLIES.failed });
}

async function askVersion5(socket: net.Socket, login: Proxy['login'], { host, port }: Endpoint): Promise<void> {
  await logIn(socket, login);
  socket.write(Buffer.from([5, CONNECT, 0, ...addressField(host), ...wordBytes(port)]));
  const [, reply] = await readFromProxy(socket, 2);
  if (reply !== 0) {
    const reason = SOCKS5_FAILURES[reply] ?? `SOCKS reply ${reply}`;
    throw new ProxyRefusal(reason, { mayPass: reply !== SOCKS5_FORBIDDEN });
  }
  // The proxy's own address and port follow, and are of no use.
  const [, type] = await readFromProxy(socket, 2);
  const [length] =
    type === ADDRESS_TYPES.name ? await readFromProxy(socket, 1) : [type === ADDRESS_TYPES.ipv6 ? 16 : 4];
  await readFromProxy(socket, length + 2);
}

async function logIn(socket: net.Socket, login: Proxy['login']): Promise<void> {
  const offered = login ? [METHODS.open, METHODS.password] : [METHODS.open];
  socket.write(Buffer.from([5, offered.length, ...offered]));
  const [version, method] = await readFromProxy(socket, 2);
  if (version !== 5) throw systemError('PROXY_PROTOCOL');
  if (method === METHODS.open) return;
  if (method === METHODS.password && login) {
    socket.write(Buffer.from([1, ...counted(login.user), ...counted(login.password)]));
    const [, verdict] = await readFromProxy(socket, 2);
    if (verdict === 0) return;
  }
  throw new ProxyRefusal('SOCKS', { wantsLogin: true });
}

function addressField(host: string): number[] {
  if (net.isIPv4(host)) return [ADDRESS_TYPES.ipv4, ...ipv4Bytes(host)];
  if (net.isIPv6(host)) return [ADDRESS_TYPES.ipv6, ...ipv6Bytes(host)];
  return [ADDRESS_TYPES.name, ...counted(Buffer.from(host))];
}

function counted(bytes: Buffer): number[] {
  if (bytes.length <= 255) return [bytes.length, ...bytes];
  throw new SdkError('BAD_USAGE', 'A SOCKS proxy takes no host name, user name or password above 255 bytes', {
    hint: 'Check the address and the login in the proxy variable.',
  });
}

const wordBytes = (word: number): number[] => [word >> 8, word & 255];
const ipv4Bytes = (address: string): number[] => address.split('.').map(Number);

function ipv6Bytes(address: string): number[] {
  // A URL spells it in hexadecimal groups alone.
  const halves = new URL(`http://[${address.split('%')[0]}]`).hostname.slice(1, -1).split('::');
  const [head, tail = []] = halves.map((half) => (half ? half.split(':').map((group) => parseInt(group, 16)) : []));
  return [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail].flatMap(wordBytes);
}
