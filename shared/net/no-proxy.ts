/** Reads `NO_PROXY`. Names are compared as they are written, and never looked up. */
import net from 'node:net';
import { domainToASCII } from 'node:url';
import { hostOf, portOf } from './sockets.js';

type HostTest = (host: string) => boolean;

/** Gives the test for a URL that needs no proxy. An entry that makes no sense matches nothing. */
export function parseNoProxy(list: string): (url: URL) => boolean {
  if (list.trim() === '*') return () => true;
  const entries = list.split(/[\s,]+/).map(parseEntry);
  return (url) => entries.some(({ covers, port }) => covers(hostOf(url)) && (!port || port === portOf(url)));
}

function parseEntry(entry: string): { covers: HostTest; port?: number } {
  // The colons of a bare IPv6 address start no port.
  const [, place = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  const [, address = '', bits] = /^\[?([^\]/]*)\]?(?:\/(\d+))?$/.exec(place) ?? [];
  return { covers: net.isIP(address) ? subnetTest(address, bits) : domainTest(place), port: Number(port) };
}

function subnetTest(address: string, bits: string | undefined): HostTest {
  const version = net.isIP(address);
  const [family, allBits] = version === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  if (Number(bits) > allBits) return () => false;
  const subnet = new net.BlockList();
  subnet.addSubnet(address, Number(bits ?? allBits), family);
  return (host) => net.isIP(host) === version && subnet.check(host, family);
}

function domainTest(written: string): HostTest {
  const domain = written.includes('/') ? '' : domainToASCII(written.replace(/^\*?\.|\.$/g, ''));
  return (host) => domain !== '' && !net.isIP(host) && `.${host.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}
