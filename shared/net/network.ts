/** The one place that speaks HTTP. It follows redirects itself, so that each origin gets only its own credentials. */
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { cancelled, SdkError } from '../errors.js';
import { isFile } from '../files/files.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { loadUndici, withQuickParser } from './http-library.js';
import { connectionFailure, type Refusal } from './failures.js';
import { checkHostName, checkLiteralAddress, guardedLookup, type AddressPolicy } from './public-addresses.js';
import { displayUrl, isRemote } from './urls.js';

export type Variables = Readonly<Record<string, string | undefined>>;

export interface NetworkOptions {
  /** For the proxy, certificate and timeout settings. */
  variables: Variables;
  offline?: boolean;
  /** The `Authorization` header for a URL. */
  authorize?: (url: URL) => string | undefined;
  allowsAddress?: AddressPolicy;
  signal?: AbortSignal;
}

export interface Request {
  method?: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  headers?: Record<string, string | undefined>;
  /** A function, since a redirect needs the body again. */
  body?: () => string | Buffer | Readable;
  /** An `Authorization` header that is good for this request alone. With it, no redirect is followed. */
  signature?: string;
  /** Added to the timeout, for a server that has long work to do before it answers. */
  extraPatienceMs?: number;
  signal?: AbortSignal;
}

export interface Response extends Refusal {
  /** Read it or call `discard`. */
  body: AsyncIterable<Buffer>;
  discard(): void;
}

export class Network {
  readonly signal: AbortSignal | undefined;
  private readonly timeoutMs: number;
  private dispatcher: Promise<Dispatcher> | undefined;

  constructor(private readonly options: NetworkOptions) {
    this.signal = options.signal;
    this.timeoutMs = timeoutFrom(options.variables);
  }

  async request(address: string, request: Request = {}): Promise<Response> {
    if (this.options.offline) {
      throw new SdkError('OFFLINE', `${displayUrl(address)} is not in the cache, and --offline forbids a request`, {
        hint: 'Run the command once without --offline.',
      });
    }
    let url = new URL(address);
    const { origin } = url;
    for (let redirects = 0; redirects <= LIMITS.redirects; redirects++) {
      const response = await this.send(url, request);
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
    await this.dispatcher?.then((dispatcher) => dispatcher.destroy()).catch(() => undefined);
    this.dispatcher = undefined;
  }

  private async send(
    url: URL,
    { method = 'GET', headers, body, signature, extraPatienceMs = 0, signal = this.signal }: Request,
  ): Promise<Response> {
    const { allowsAddress, authorize } = this.options;
    if (allowsAddress) checkLiteralAddress(url, allowsAddress);
    if (allowsAddress && this.usesProxy) await checkHostName(url, allowsAddress);
    const authorization = signature ?? authorize?.(url);
    const dispatcher = await (this.dispatcher ??= this.connect().then(withQuickParser));
    const fail = (error: unknown): never => {
      throw signal?.aborted ? cancelled() : connectionFailure(url.href, error, this.timeoutMs);
    };
    const response = await dispatcher
      .request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { 'user-agent': 'sdkctl', ...headers, authorization },
        body: body?.(),
        headersTimeout: Math.ceil(this.timeoutMs + extraPatienceMs),
        bodyTimeout: this.timeoutMs,
        signal,
        highWaterMark: 1 << 20,
      })
      .catch(fail);
    response.body.on('error', () => undefined);
    return {
      url: url.href,
      status: response.statusCode,
      authenticated: authorization !== undefined,
      header: (name) => [response.headers[name]].flat()[0],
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

  private setting(name: string): string {
    return this.options.variables[name.toLowerCase()] || this.options.variables[name] || '';
  }

  private get usesProxy(): boolean {
    return Boolean(this.setting('HTTP_PROXY') || this.setting('HTTPS_PROXY'));
  }

  private async connect(): Promise<Dispatcher> {
    const undici = await loadUndici();
    const { variables, allowsAddress } = this.options;
    const timeout = this.timeoutMs;
    const tls = { timeout, ca: await trustedAuthorities(variables.SSL_CERT_FILE) };
    const settings = { headersTimeout: timeout, bodyTimeout: timeout };
    if (!this.usesProxy) {
      return new undici.Agent({
        ...settings,
        connect: { ...tls, ...(allowsAddress && { lookup: guardedLookup(allowsAddress) }) },
      });
    }
    return new undici.EnvHttpProxyAgent({
      ...settings,
      httpProxy: proxyUrl('HTTP_PROXY', this.setting('HTTP_PROXY')),
      httpsProxy: proxyUrl('HTTPS_PROXY', this.setting('HTTPS_PROXY')),
      noProxy: this.setting('NO_PROXY'),
      proxyTunnel: false,
      // The connections that ask for tunnels inherit no timeout.
      clientFactory: (origin, options) => new undici.Pool(origin, { ...options, ...settings }),
      connect: tls,
      requestTls: tls,
      proxyTls: tls,
    });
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

function proxyUrl(variable: string, value: string): string {
  const url = value && !value.includes('://') ? `http://${value}` : value;
  // undici decodes the login, and fails on a percent sign that starts no escape.
  if (!url || (isRemote(url) && URL.canParse(url))) return url.replace(/%(?![0-9a-f]{2})/gi, '%25');
  throw new SdkError('BAD_USAGE', `${variable} is not an http(s) URL`, {
    hint: 'Write it as http://host:port or http://user:password@host:port, with any # / ? % in the login percent-encoded.',
  });
}

async function trustedAuthorities(file: string | undefined): Promise<string[] | undefined> {
  if (!file || !isFile(file)) return undefined;
  const { rootCertificates } = await import('node:tls');
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  // Naming any authority replaces all of Node's, so those are named again.
  const files = extra && fs.existsSync(extra) ? [file, extra] : [file];
  return [...rootCertificates, ...files.map((each) => fs.readFileSync(each, 'utf8'))];
}

function redirectTarget(from: URL, location: string): URL {
  const target = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (target?.protocol === 'https:' || (target?.protocol === 'http:' && from.protocol === 'http:')) return target;
  const reason = target?.protocol === 'http:' ? 'from HTTPS to plain HTTP' : 'to an address that is not http(s)';
  throw new SdkError('NETWORK', `${displayUrl(from)} redirects ${reason}, which is not followed`, {
    hint: 'Ask the provider to correct the redirect.',
  });
}
