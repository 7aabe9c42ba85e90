/** Makes the connection for an origin: direct or through a proxy, and with TLS where either end wants it. */
import dns, { type LookupAddress } from 'node:dns';
import { addAbortListener, once } from 'node:events';
import net from 'node:net';
import { ProxyUnreachable } from './failures.js';
import { openHttpTunnel } from './http-tunnel.js';
import type { NetworkOptions } from './network.js';
import { speaksHttp, type Proxy } from './proxy-settings.js';
import { checkAddresses, type AddressPolicy } from './public-addresses.js';
import { connectToAny, hostOf, portOf, systemError, type Endpoint } from './sockets.js';
import { openSocksTunnel } from './socks-tunnel.js';
import type { TlsClient } from './tls-client.js';

/** An HTTP proxy takes a plain request as it is. All else needs a tunnel. */
export function isForwarded(url: URL, proxy: Proxy): boolean {
  return url.protocol === 'http:' && speaksHttp(proxy);
}

export class Connector {
  private tls: Promise<TlsClient> | undefined;
  private readonly underWay = new Set<AbortController>();

  constructor(
    private readonly options: NetworkOptions,
    private readonly timeoutMs: number,
  ) {}

  /** The timeout covers all steps, from the look-up to the last handshake. */
  async connect(origin: URL, proxy: Proxy | undefined): Promise<net.Socket> {
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(systemError('ETIMEDOUT')), this.timeoutMs);
    this.underWay.add(attempt);
    try {
      return await unlessAborted(this.open(origin, proxy, attempt.signal), attempt.signal);
    } catch (error) {
      // This closes the sockets of the steps that had succeeded.
      attempt.abort();
      throw error;
    } finally {
      clearTimeout(timer);
      this.underWay.delete(attempt);
    }
  }

  /** A connection that is still being made would keep the process alive. */
  giveUp(): void {
    for (const attempt of this.underWay) attempt.abort();
  }

  private async open(origin: URL, proxy: Proxy | undefined, signal: AbortSignal): Promise<net.Socket> {
    const target = { host: hostOf(origin), port: portOf(origin) };
    const isSecure = origin.protocol === 'https:';
    if (!proxy) return this.reach(target, isSecure, signal, this.options.allowsAddress);
    const named = await this.targetFor(proxy, target);
    const socket = await this.reach(proxy, proxy.scheme === 'https', signal).catch((cause: unknown) => {
      throw new ProxyUnreachable(proxy.address, cause);
    });
    if (isForwarded(origin, proxy)) return socket;
    await (speaksHttp(proxy) ? openHttpTunnel : openSocksTunnel)(socket, proxy, named);
    return isSecure ? this.secure(socket, target, signal) : socket;
  }

  /** `socks4` and `socks5` mean that this machine looks the name up. Few proxies reach IPv6, so IPv4 comes first. */
  private async targetFor({ scheme }: Proxy, { host, port }: Endpoint): Promise<Endpoint> {
    if (scheme !== 'socks4' && scheme !== 'socks5') return { host, port };
    const found = await lookUp(host, this.options.allowsAddress);
    return { host: (found.find(({ family }) => family === 4) ?? found[0]).address, port };
  }

  private async reach(
    end: Endpoint,
    isSecure: boolean,
    signal: AbortSignal,
    allows?: AddressPolicy,
  ): Promise<net.Socket> {
    const socket = await connectToAny(await lookUp(end.host, allows), end.port, signal);
    addAbortListener(signal, () => socket.destroy());
    return isSecure ? this.secure(socket, end, signal) : socket;
  }

  private async secure(socket: net.Socket, end: Endpoint, signal: AbortSignal): Promise<net.Socket> {
    const { variables, warn } = this.options;
    const tls = await (this.tls ??= import('./tls-client.js').then(({ TlsClient }) => new TlsClient(variables, warn)));
    if (socket.destroyed) throw socket.errored ?? systemError('ECONNRESET');
    // Until undici takes it over, its errors show in the step that uses it.
    const secured = tls.wrap(socket, end).on('error', () => undefined);
    addAbortListener(signal, () => secured.destroy());
    await once(secured, 'secureConnect', { signal });
    return secured;
  }
}

/** Checks the very addresses that the socket will use, so a name cannot change its answer after the check. */
async function lookUp(host: string, allows: AddressPolicy | undefined): Promise<LookupAddress[]> {
  const found = await new Promise<LookupAddress[]>((resolve, reject) => {
    if (net.isIP(host)) resolve([{ address: host, family: net.isIP(host) }]);
    else dns.lookup(host, { all: true }, (error, addresses) => (error ? reject(error) : resolve(addresses)));
  });
  if (allows) checkAddresses(host, found, allows);
  return found;
}

/** For work that cannot itself be stopped, such as a look-up. */
export async function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  let listener: Disposable | undefined;
  const aborted = new Promise<never>((_, reject) => {
    listener = addAbortListener(signal, () => reject(signal.reason as Error));
  });
  try {
    return await Promise.race([work, aborted]);
  } finally {
    listener?.[Symbol.dispose]();
  }
}
