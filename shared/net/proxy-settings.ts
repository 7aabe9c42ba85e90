/** Reads the proxy variables, and says which proxy a URL goes through. */
import { SdkError } from '../errors.js';
import type { Variables } from './network.js';
import { parseNoProxy } from './no-proxy.js';
import { hostOf } from './sockets.js';

const DEFAULT_PORTS = { http: 80, https: 443, socks4: 1080, socks4a: 1080, socks5: 1080, socks5h: 1080 };

export interface Proxy {
  scheme: keyof typeof DEFAULT_PORTS;
  host: string;
  port: number;
  /** Bytes, since an escape may stand for any. */
  login?: { user: Buffer; password: Buffer };
  /** Without the login, so it may be shown. */
  address: string;
}

export interface Setting {
  /** In the case in which it is set. */
  name: string;
  value: string;
}

/** The first that is set counts. Unlike in curl, HTTP_PROXY is the last resort for HTTPS. */
const PROXY_VARIABLES = {
  http: ['HTTP_PROXY', 'ALL_PROXY'],
  https: ['HTTPS_PROXY', 'ALL_PROXY', 'HTTP_PROXY'],
};

/** The lower case wins, and an empty variable is as good as none. */
export function settingOf(variables: Variables, upperCaseName: string): Setting | undefined {
  return [upperCaseName.toLowerCase(), upperCaseName]
    .map((name) => ({ name, value: variables[name]?.trim() ?? '' }))
    .find(({ value }) => value);
}

export function proxySettingFor(variables: Variables, scheme: 'http' | 'https'): Setting | undefined {
  return PROXY_VARIABLES[scheme].map((name) => settingOf(variables, name)).find(Boolean);
}

/** A variable is parsed only when a URL needs it, so a faulty one does no harm to the others. */
export function proxyChooser(variables: Variables): (url: URL) => Proxy | undefined {
  const [http, https] = [proxySettingFor(variables, 'http'), proxySettingFor(variables, 'https')];
  if (!http && !https) return () => undefined;
  const isExempt = parseNoProxy(settingOf(variables, 'NO_PROXY')?.value ?? '');
  return (url) => {
    const setting = url.protocol === 'https:' ? https : http;
    return setting && !isExempt(url) ? parseProxy(setting) : undefined;
  };
}

/** The login is all that comes before the last `@`, so that it may hold any character without an escape. */
export function parseProxy({ name, value }: Setting): Proxy {
  const [prefix = '', written = 'http'] = /^([a-z][a-z\d+.-]*):\/\//i.exec(value) ?? [];
  // GNOME writes `socks://`, for proxies that all speak version 5.
  const scheme = written.toLowerCase().replace(/^socks$/, 'socks5h');
  const at = value.lastIndexOf('@');
  const place = value.slice(Math.max(at + 1, prefix.length));
  if (!isProxyScheme(scheme) || !/^[^/\\\s]+(\/.*)?$/.test(place) || !URL.canParse(`http://${place}`)) {
    throw new SdkError('BAD_USAGE', `${name} is not the address of an http(s) or SOCKS proxy`, {
      hint: 'Write it as http://host:port, http://user:password@host:port or socks5h://host:port.',
    });
  }
  const url = new URL(`http://${place}`);
  // A URL hides the port of its own scheme.
  const port = Number(url.port || new URL(`https://${place}`).port || DEFAULT_PORTS[scheme]);
  const login = at > prefix.length ? parseLogin(value.slice(prefix.length, at)) : undefined;
  return { scheme, host: hostOf(url), port, login, address: `${scheme}://${url.hostname}:${port}` };
}

export function speaksHttp({ scheme }: Proxy): boolean {
  return scheme === 'http' || scheme === 'https';
}

/** The value of `Proxy-Authorization`. */
export function proxyAuthorization({ login }: Proxy): string | undefined {
  return login && `Basic ${Buffer.concat([login.user, Buffer.from(':'), login.password]).toString('base64')}`;
}

function isProxyScheme(scheme: string): scheme is Proxy['scheme'] {
  return Object.hasOwn(DEFAULT_PORTS, scheme);
}

function parseLogin(text: string): Proxy['login'] {
  const [user, ...rest] = text.split(':');
  return { user: percentDecoded(user), password: percentDecoded(rest.join(':')) };
}

/** A percent sign that starts no escape stands for itself. */
function percentDecoded(text: string): Buffer {
  const bytes = Buffer.from(text).toString('latin1');
  return Buffer.from(
    bytes.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );
}
