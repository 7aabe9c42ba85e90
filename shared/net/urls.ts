import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { SdkError } from '../errors.js';

/** On Windows, `file://server/share` is the path `\\server\share`. */
const HAS_SHARES = process.platform === 'win32';

export function isRemote(url: string): boolean {
  return /^https?:/i.test(url);
}

/** A link that is safe to show and follow, or nothing. */
export function webLink(text: string | undefined): string | undefined {
  return text && isRemote(text) && URL.canParse(text) ? new URL(text).href : undefined;
}

/** Reads a URL, or a path relative to `cwd`, as a person gives it. */
export function parseAddress(text: string, cwd: string): URL {
  const address = text.trim();
  if (address && !/^([a-z][a-z0-9+.-]+:\/\/|file:|jar:)/i.test(address))
    return pathToFileURL(path.resolve(cwd, address));
  const inner = address.replace(/^jar:(.*)!\/?$/i, '$1');
  const url = URL.canParse(inner) ? new URL(inner) : undefined;
  if (url && (isRemote(url.href) || (url.protocol === 'file:' && (!url.host || HAS_SHARES)))) return url;
  throw new SdkError('BAD_USAGE', `"${address.replace(/\/\/.*@/, '//')}" is not an address that can be read`, {
    hint: 'Give an http(s) URL, a file: URL or a path.',
  });
}

/** The identity of a repository: no credentials, query, fragment or final slash. */
export function normalizeUrl(url: URL | string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname.replace(/(?<!\/)\/+$/, '')}`;
}

/** People paste the address of an index file, and mean the repository that it is in. */
export function withoutIndexFile(url: string): string {
  return url.replace(/\/(p2\.index|(content|compositeContent|artifacts|compositeArtifacts)\.(xml|jar|xml\.xz))$/, '');
}

/** Resolves against `folder` as a directory, whether or not it ends in a slash. */
export function below(folder: string, relative: string): string {
  return new URL(relative, folder.endsWith('/') ? folder : `${folder}/`).href;
}

/** For messages. Credentials and the query, which may be a signature, are left out. */
export function displayUrl(url: URL | string): string {
  const { protocol, host, pathname } = new URL(url);
  if (protocol !== 'file:') return `${protocol}//${host}${pathname}`;
  try {
    return fileURLToPath(url);
  } catch {
    return pathname;
  }
}

const SECRET_PARAMETER =
  /(^|[&?_-])(sig|signature|token|key|apikey|secret|password|credential|auth|hmac|jwt|ticket)s?=/i;

/** For files that others read. A query stays unless it looks signed, since some hosts need theirs. */
export function withoutSecrets(text: string): string {
  if (!isRemote(text) || !URL.canParse(text)) return text;
  const url = new URL(text);
  if (!url.username && !url.password && !SECRET_PARAMETER.test(url.search)) return text;
  url.username = url.password = '';
  if (SECRET_PARAMETER.test(url.search)) url.search = '';
  return url.href;
}

/** A remote repository cannot point at this machine's files, and none at another server's shares, which would get the user's login. */
export function mayPointAt(repository: string, url: string): boolean {
  if (isRemote(url)) return true;
  if (isRemote(repository) || !url.startsWith('file://')) return false;
  if (!HAS_SHARES) return url.startsWith('file:///');
  const serverOf = (address: string): string | undefined =>
    /^file:(?:\/\/|\/{4,})([^/]+)/.exec(address)?.[1].toLowerCase();
  return [undefined, serverOf(repository)].includes(serverOf(url));
}

/** Resolves an address that a repository gave. */
export function followFrom(repository: string, target: string): string {
  const url = URL.canParse(target, repository) ? below(repository, target) : '';
  if (mayPointAt(repository, url)) return url;
  throw forbiddenAddress(displayUrl(repository), target);
}

export function forbiddenAddress(subject: string, target: string): SdkError {
  return new SdkError('UNSAFE_PATH', `${subject} points at ${target}, which it may not`, {
    hint: 'A remote repository can name only http(s) addresses. Tell the provider.',
  });
}

/** Whether `url` has the origin of `scope` and lies at or below its path. */
export function isWithin(scope: string, url: URL | string): boolean {
  // Some servers decode these into separators, which would lead out of the path.
  if (/(\.|%2e){2}(%2f|%5c|;)|(%2f|%5c)(\.|%2e){2}/i.test(new URL(url).pathname)) return false;
  return `${normalizeUrl(url)}/`.startsWith(`${normalizeUrl(scope)}/`);
}

export function isLoopback({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname);
}
