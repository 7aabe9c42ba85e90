/** Sends one request on a pooled connection. It is loaded with the first, so commands that make none do not pay. */
import type { Dispatcher } from 'undici';
import { Connector, isForwarded, unlessAborted } from './connector.js';
import { loadUndici, withQuickParser } from './http-library.js';
import type { NetworkOptions } from './network.js';
import { proxyAuthorization, proxyChooser, type Proxy } from './proxy-settings.js';
import { checkHostName, checkLiteralAddress } from './public-addresses.js';

export type Message = Pick<Dispatcher.RequestOptions, 'method' | 'body' | 'headersTimeout'> & {
  headers: Record<string, string | undefined>;
  signal: AbortSignal;
};

export interface Transport {
  send(url: URL, message: Message): Promise<Dispatcher.ResponseData>;
  close(): Promise<void>;
}

export async function openTransport(options: NetworkOptions, timeoutMs: number): Promise<Transport> {
  const { Agent } = await loadUndici();
  const { variables, allowsAddress } = options;
  const proxyFor = proxyChooser(variables);
  const connector = new Connector(options, timeoutMs);
  const agent = withQuickParser(
    new Agent({
      bodyTimeout: timeoutMs,
      // curl's limit. Node's own is 16 KiB.
      maxHeaderSize: 300 * 1024,
      connect: ({ protocol, host }, done) => {
        const origin = new URL(`${protocol}//${host}`);
        connector.connect(origin, proxyFor(origin)).then(
          (socket) => done(null, socket),
          (error: Error) => done(error, null),
        );
      },
    }),
  );
  return {
    async send(url, message) {
      if (allowsAddress) checkLiteralAddress(url, allowsAddress);
      const proxy = proxyFor(url);
      if (allowsAddress && proxy) await checkHostName(url, allowsAddress);
      const answer = agent.request({ ...message, ...addressed(url, message, proxy), highWaterMark: 1 << 20 });
      // undici heeds a signal only once it has a connection.
      return unlessAborted(answer, message.signal);
    },
    async close() {
      const destroyed = agent.destroy();
      connector.giveUp();
      await destroyed;
    },
  };
}

/** Only a request that the proxy itself reads bears the proxy's login. */
function addressed(
  url: URL,
  { headers }: Message,
  proxy: Proxy | undefined,
): Pick<Dispatcher.RequestOptions, 'origin' | 'path' | 'headers'> {
  const { origin } = url;
  const path = url.pathname + url.search;
  return proxy && isForwarded(url, proxy)
    ? { origin, path: origin + path, headers: { ...headers, 'proxy-authorization': proxyAuthorization(proxy) } }
    : { origin, path, headers };
}
