/** Cookies as in RFC 6265, but in memory only, and for the very origin that set them whatever their `Domain` says. */
import { escapeRawBytes } from './redirects.js';

interface Cookie {
  name: string;
  value: string;
  path: string;
  expires: number;
}

const MOST_ORIGINS = 500;
const MOST_COOKIES_PER_ORIGIN = 50;
const MOST_COOKIE_LENGTH = 4096;
/** Many servers refuse a longer header. */
const MOST_HEADER_LENGTH = 8190;
const FIT_FOR_A_HEADER = /^[\t -~\x80-\xff]*$/;

export class CookieJar {
  /** The oldest first, at both levels. */
  private readonly byOrigin = new Map<string, Cookie[]>();

  /** Takes one `Set-Cookie` header of an answer from `url`. */
  store(url: URL, header: string, now = Date.now()): void {
    const cookie = parseCookie(url, header, now);
    if (!cookie) return;
    const others = this.byOrigin
      .get(url.origin)
      ?.filter(({ name, path }) => name !== cookie.name || path !== cookie.path);
    const alive = [...(others ?? []), cookie].filter(({ expires }) => expires > now);
    this.byOrigin.delete(url.origin);
    this.byOrigin.set(url.origin, alive.slice(-MOST_COOKIES_PER_ORIGIN));
    if (this.byOrigin.size > MOST_ORIGINS) this.byOrigin.delete(this.byOrigin.keys().next().value!);
  }

  /** The `Cookie` header for a request. */
  headerFor(url: URL, now = Date.now()): string | undefined {
    const due = (this.byOrigin.get(url.origin) ?? []).filter(
      ({ path, expires }) => expires > now && isAtOrBelow(path, url.pathname),
    );
    // Where not all fit, the newest are those that the server is waiting for.
    let length = 0;
    const tooOld = due.findLastIndex(({ name, value }) => (length += `${name}=${value}; `.length) > MOST_HEADER_LENGTH);
    const sent = due.slice(tooOld + 1).sort((a, b) => b.path.length - a.path.length);
    return sent.map(({ name, value }) => `${name}=${value}`).join('; ') || undefined;
  }
}

function parseCookie(url: URL, header: string, now: number): Cookie | undefined {
  if (header.length > 2 * MOST_COOKIE_LENGTH || !FIT_FOR_A_HEADER.test(header)) return undefined;
  const [[name, value], ...rest] = header.split(';').map(splitPair);
  if (!name || value === undefined || name.length + value.length > MOST_COOKIE_LENGTH) return undefined;
  const attributes = new Map(rest.map(([key, text = '']) => [key.toLowerCase(), text.replace(/^"(.*)"$/, '$1')]));
  // It could only ever go back to this plain origin.
  if (attributes.has('secure') && url.protocol !== 'https:') return undefined;
  const domain = attributes.get('domain')?.replace(/^\./, '').toLowerCase();
  if (domain && !`.${url.hostname}`.endsWith(`.${domain}`)) return undefined;
  const path = attributes.get('path');
  const folder = url.pathname.slice(0, url.pathname.lastIndexOf('/')) || '/';
  return {
    name,
    value,
    path: path?.startsWith('/') ? escapeRawBytes(path) : folder,
    expires: expiryOf(attributes, now),
  };
}

function splitPair(text: string): [name: string, value?: string] {
  const equals = text.indexOf('=');
  // `trim` would also take byte A0, which ends some letters of UTF-8.
  const trimmed = (part: string): string => part.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
  return equals < 0 ? [trimmed(text)] : [trimmed(text.slice(0, equals)), trimmed(text.slice(equals + 1))];
}

function expiryOf(attributes: Map<string, string>, now: number): number {
  const seconds = attributes.get('max-age') ?? '';
  if (/^-?\d+$/.test(seconds)) return now + Number(seconds) * 1000;
  const date = attributes.get('expires') ?? '';
  // Without a zone it would be read as local time.
  const time = /\d:\d/.test(date) ? Date.parse(/GMT|UTC|Z$|[+-]\d{4}$/i.test(date) ? date : `${date} GMT`) : NaN;
  return Number.isNaN(time) ? Infinity : time;
}

function isAtOrBelow(cookiePath: string, path: string): boolean {
  return path === cookiePath || path.startsWith(cookiePath.endsWith('/') ? cookiePath : `${cookiePath}/`);
}
