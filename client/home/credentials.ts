/** Knows which login belongs to which URL. A login goes only to its own origin, at or below its own path. */
import fs from 'node:fs';
import path from 'node:path';
import { refuseNewerFormat, SdkError } from '../../shared/errors.js';
import { isFile, isWritable, readIfAllowed, readIfPresent, writeAtomically } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';
import { displayUrl, isLoopback, isRemote, isWithin, normalizeUrl, withoutIndexFile } from '../../shared/net/urls.js';
import { decodeText } from '../../shared/text/decode.js';
import type { Home } from './home.js';
import { parseNetrc, type NetrcEntry } from './netrc.js';
import { storedSources, type Source } from './sources.js';
import { formatsNamedBy } from '../../shared/formats/formats.js';

export type Secret = { username: string; password: string } | { token: string };

export type Login = Secret & {
  url: string;
  /** The user allowed it to travel unencrypted. */
  allowHttp?: boolean;
};

const FORMAT = 1;

export function authVariableFor(sourceName: string): string {
  return `SDKCTL_AUTH_${sourceName.toUpperCase().replace(/[^A-Z0-9]/g, '_')}`;
}

/** The login for a file covers the folder that the file is in. */
export function loginScopeOf(url: string): string {
  if (formatsNamedBy(url).length > 0) return url.slice(0, url.lastIndexOf('/'));
  // The lookbehind spares a host whose name ends in `.properties`.
  return withoutIndexFile(url).replace(/(?<!\/)\/[^/]*\.properties$/, '');
}

export class Credentials {
  /** Given for this command only; they come before all others. */
  private readonly passing: Login[] = [];
  private lasting: Login[] | undefined;
  private netrc: NetrcEntry[] | undefined;

  constructor(
    private readonly home: Home,
    private readonly variables: Variables,
  ) {}

  /** The `Authorization` header for a request. */
  authorize(url: URL): string | undefined {
    this.lasting ??= [...this.fromVariables(), ...this.stored()];
    const nearest = (logins: Login[]): Login | undefined =>
      logins.filter((login) => isWithin(login.url, url)).sort((a, b) => b.url.length - a.url.length)[0];
    const login = nearest([...this.passing, ...this.lasting]) ?? this.fromNetrc(url);
    if (!login) return undefined;
    this.checkTransport(url, login.allowHttp);
    return 'token' in login
      ? `Bearer ${login.token}`
      : `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`;
  }

  checkTransport(url: URL, allowHttp: boolean | undefined): void {
    if (url.protocol === 'https:' || isLoopback(url) || allowHttp || this.variables.SDKCTL_ALLOW_HTTP_LOGIN === '1')
      return;
    throw new SdkError(
      'LOGIN_REQUIRED',
      `The login for ${displayUrl(url)} was not sent, since plain HTTP would expose it`,
      {
        hint: 'Use the https address. If the network is trusted, use `sdkctl login URL --allow-http`, or set SDKCTL_ALLOW_HTTP_LOGIN=1.',
      },
    );
  }

  /** Uses a login without storing it. Returns the function that stops doing so. */
  use(login: Login): () => void {
    this.passing.unshift(login);
    return () => void this.passing.splice(this.passing.indexOf(login), 1);
  }

  /** Takes `user:password@` out of an address and uses it; returns the address without it. */
  adopt(address: URL): { url: string; login?: Login } {
    const url = withoutIndexFile(normalizeUrl(address));
    if (!address.username && !address.password) return { url };
    const [username, password] = [address.username, address.password].map((text) =>
      new URLSearchParams(`v=${text.replace(/[+&]/g, encodeURIComponent)}`).get('v')!,
    );
    const login = { url: loginScopeOf(url), username, password };
    this.use(login);
    return { url, login };
  }

  stored(): Login[] {
    // The logins in a home that another user filled, as in a container's image, are that user's alone.
    const bytes = (isWritable(this.home.folder) ? readIfPresent : readIfAllowed)(this.file);
    if (!bytes) return [];
    let content: { format: number; logins: Login[] } | undefined;
    try {
      content = JSON.parse(decodeText(bytes)) as typeof content;
    } catch {
      // The parser's own message would quote the file.
    }
    refuseNewerFormat(this.file, content?.format ?? 0, FORMAT);
    if (Array.isArray(content?.logins) && content.logins.every((login) => URL.canParse(login?.url)))
      return content.logins;
    throw new SdkError('BAD_INPUT', `${this.file} is damaged`, { hint: 'Delete it, and log in again.' });
  }

  /** Stores or, without a login, forgets what belongs to `url`. Returns whether something was there. */
  replace(url: string, login?: Login): boolean {
    return this.home.transaction(() => {
      const before = this.stored();
      const others = before.filter((each) => each.url !== url);
      const logins = login ? [...others, login] : others;
      writeAtomically(this.file, `${JSON.stringify({ format: FORMAT, logins }, null, 2)}\n`, { mode: 0o600 });
      this.lasting = undefined;
      return others.length < before.length;
    });
  }

  /** Lets the variable of a source that is not stored yet count. */
  considerSource(source: Source): void {
    this.passing.push(...this.fromVariables([source]));
  }

  private get file(): string {
    return this.home.path('credentials.json');
  }

  private fromVariables(sources = storedSources(this.home)): Login[] {
    return sources.flatMap(({ name, url, artifactsUrl }) => {
      // A secret that was pasted or read from a file often ends in a line break.
      const value = this.variables[authVariableFor(name)]?.replace(/[\r\n]+$/, '');
      if (!value) return [];
      const colon = value.indexOf(':');
      const secret =
        colon < 0 ? { token: value.trim() } : { username: value.slice(0, colon), password: value.slice(colon + 1) };
      const scopes = [loginScopeOf(url), artifactsUrl ?? url];
      return scopes.filter(isRemote).map((scope) => ({ url: scope, ...secret }));
    });
  }

  private fromNetrc(url: URL): Login | undefined {
    if (!this.netrc) {
      const { NETRC, HOME, USERPROFILE } = this.variables;
      const userHome = HOME ?? USERPROFILE;
      const files = NETRC ? [NETRC] : userHome ? ['.netrc', '_netrc'].map((name) => path.join(userHome, name)) : [];
      const file = files.find(isFile);
      this.netrc = file ? parseNetrc(decodeText(fs.readFileSync(file))) : [];
    }
    const entry =
      this.netrc.find(({ machine }) => machine === url.host) ??
      this.netrc.find(({ machine }) => machine === url.hostname);
    return entry?.password === undefined
      ? undefined
      : { url: url.origin, username: entry.login ?? '', password: entry.password };
  }
}
