/** Keeps a server that fetches other people's URLs away from its own network. */
import dns, { type LookupAddress } from 'node:dns';
import net from 'node:net';
import { SdkError } from '../errors.js';
import { hostOf } from './sockets.js';

const PRIVATE_SUBNETS = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12'],
  ...['192.0.0.0/24', '192.168.0.0/16', '198.18.0.0/15', '224.0.0.0/3'],
  ...['::/96', '64:ff9b::/32', '2001::/32', '2002::/16', 'fc00::/7', 'fe80::/9', 'ff00::/8'],
];

const familyOf = (address: string): 'ipv4' | 'ipv6' => (net.isIPv6(address) ? 'ipv6' : 'ipv4');
let privateAddresses: net.BlockList | undefined;

function listPrivateAddresses(): net.BlockList {
  const list = new net.BlockList();
  for (const [address, bits] of PRIVATE_SUBNETS.map((subnet) => subnet.split('/')))
    list.addSubnet(address, Number(bits), familyOf(address));
  return list;
}

export type AddressPolicy = (address: string) => boolean;

export const isPublicAddress: AddressPolicy = (address) =>
  !(privateAddresses ??= listPrivateAddresses()).check(address, familyOf(address));

function refusal(host: string): SdkError {
  return new SdkError('ADDRESS_REFUSED', `${host} is a loopback or private address, which this hub does not read`, {
    hint: 'If providers on the local network are intended, start the hub with --allow-private-networks.',
  });
}

export function checkLiteralAddress(url: URL, allows: AddressPolicy): void {
  const address = hostOf(url);
  if (net.isIP(address) && !allows(address)) throw refusal(address);
}

export function checkAddresses(host: string, found: LookupAddress[], allows: AddressPolicy): void {
  if (!found.every(({ address }) => allows(address))) throw refusal(host);
}

/** Behind a proxy the socket never sees the target, so its name is checked beforehand. */
export async function checkHostName({ hostname }: URL, allows: AddressPolicy): Promise<void> {
  checkAddresses(hostname, await dns.promises.lookup(hostname, { all: true }).catch(() => []), allows);
}
