/** The one place that speaks HTTP. It follows redirects itself, so that each origin gets only its own credentials. */
import type { Readable } from 'node:stream';
import { cancelled, SdkError } from '../errors.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { sharedSignal } from '../signals.js';
import { CookieJar } from './cookies.js';
import { connectionFailure, type Refusal } from './failures.js';
import type { AddressPolicy } from './public-addresses.js';
import { redirectTarget } from './redirects.js';
import type { Transport } from './transport.js';
import { displayUrl } from './urls.js';

export type Variables = Readonly<Record<string, string | undefined>>;

export interface NetworkOptions {
  /** For the proxy, certificate and timeout settings. */
  variables: Variables;
  offline?: boolean;
  /** The `Authorization` header for a URL. */
  authorize?: (url: URL) => string | undefined;
  allowsAddress?: AddressPolicy;
  /** Hears of certificate settings that are faulty or unsafe, before the first TLS handshake. */
  warn?: (message: string) => void;
  signal?: AbortSignal;
}

export interface Request {
  method?: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  headers?: Record<string, string | undefined>;
  /** A function, since a redirect needs the body again. */
  body?: () => string | Buffer | Readable;
  /** An `Authorization` header that is good for this request alone. With it, no redirect is followed and no cookie sent. */
  signature?: string;
  /** Added to the timeout, for a server that has long work to do before it answers. */
  extraPatienceMs?: number;
  signal?: AbortSignal;
}

export interface Response extends Refusal {
  /** Every line of a header that may be repeated. */
  headers(name: string): string[];
  /** Read it or call `discard`. */
  body: AsyncIterable<Buffer>;
  discard(): void;
}

/** What a network has in common with those that are made from it. */
interface Common {
  signal: AbortSignal;
  transport?: Promise<Transport>;
}

export class Network {
  readonly signal: AbortSignal;
  private readonly timeoutMs: number;
  private readonly cookies = new CookieJar();

  constructor(
    private readonly options: NetworkOptions,
    private readonly common: Common = { signal: sharedSignal(options.signal) },
  ) {
    this.signal = common.signal;
    this.timeoutMs = timeoutFrom(options.variables);
  }

  /** Shares the connections of this one, and so needs no closing, but starts without cookies and keeps its own. */
  withOwnCookies(): Network {
    return new Network(this.options, this.common);
  }

  async request(address: string, request: Request = {}): Promise<Response> {
    if (this.options.offline) {
      throw new SdkError('OFFLINE', `${displayUrl(address)} is not in the cache, and --offline forbids a request`, {
        hint: 'Run the command once without --offline.',
      });
    }
    let url = new URL(address);
    const { origin } = url;
    let mayRepeat = !request.body && !request.signature;
    for (let redirects = 0; redirects <= LIMITS.redirects; redirects++) {
      const sentCookies = this.cookies.headerFor(url);
      const response = await this.send(url, request);
      // Nothing is awaited from here to the next request's headers, or a parallel answer could replace the cookie.
      for (const cookie of response.headers('set-cookie')) this.cookies.store(url, cookie);
      // Some vendors' servers refuse each visitor once, and admit those who bring the cookie of that refusal.
      if (response.status === 403 && mayRepeat && this.cookies.headerFor(url) !== sentCookies) {
        mayRepeat = false;
        response.discard();
        continue;
      }
      const location = response.header('location');
      const keepsMethod = request.body ? [307, 308] : [301, 302, 303, 307, 308];
      if (!keepsMethod.includes(response.status) || !location || request.signature)
        return url.origin === origin ? response : { ...response, sentFrom: address };
      response.discard();
      url = redirectTarget(url, location);
    }
    const { message, hint } = limitExceeded(`${displayUrl(address)} redirects more than ${LIMITS.redirects} times`);
    throw new SdkError('NETWORK', message, { hint });
  }

  async close(): Promise<void> {
    await this.common.transport?.then((transport) => transport.close()).catch(() => undefined);
    this.common.transport = undefined;
  }

  private async send(
    url: URL,
    { method = 'GET', headers, body, signature, extraPatienceMs = 0, signal = this.signal }: Request,
  ): Promise<Response> {
    const authorization = signature ?? this.options.authorize?.(url);
    const cookie = signature ? undefined : this.cookies.headerFor(url);
    const transport = await (this.common.transport ??= import('./transport.js').then(({ openTransport }) =>
      openTransport(this.options, this.timeoutMs),
    ));
    const fail = (error: unknown): never => {
      throw signal.aborted ? cancelled() : connectionFailure(url.href, error, this.timeoutMs);
    };
    const response = await transport
      .send(url, {
        method,
        headers: { 'user-agent': 'sdkctl', ...headers, authorization, cookie },
        body: body?.(),
        headersTimeout: Math.ceil(this.timeoutMs + extraPatienceMs),
        signal,
      })
      .catch(fail);
    response.body.on('error', () => undefined);
    return {
      url: url.href,
      // 203 is a success that has passed through a proxy.
      status: response.statusCode === 203 ? 200 : response.statusCode,
      authenticated: authorization !== undefined,
      header: (name) => [response.headers[name]].flat()[0],
      headers: (name) => [response.headers[name] ?? []].flat(),
      discard: () => void response.body.dump().catch(() => undefined),
      body: (async function* (): AsyncGenerator<Buffer> {
        try {
          yield* response.body;
        } catch (error) {
          fail(error);
        }
      })(),
    };
  }
}

export function timeoutFrom(variables: Variables): number {
  const seconds = Number(variables.SDKCTL_TIMEOUT || 30);
  if (seconds > 0 && seconds <= 86_400) return Math.ceil(seconds * 1000);
  throw new SdkError(
    'BAD_USAGE',
    `SDKCTL_TIMEOUT is "${variables.SDKCTL_TIMEOUT}", which is not a usable number of seconds`,
    {
      hint: 'Set it to a number above 0, such as 30, or unset it.',
    },
  );
}
