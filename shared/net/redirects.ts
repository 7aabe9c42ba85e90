/** Where a redirect leads, and whether it may be followed. */
import { SdkError } from '../errors.js';
import { displayUrl } from './urls.js';

/**
 * A header has one character for each byte. Escaped as they are, the bytes go back to the server in whatever encoding
 * it used, and a host name in UTF-8 still becomes its ASCII form.
 */
export function escapeRawBytes(header: string): string {
  return header.replace(/[ \x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

export function redirectTarget(from: URL, location: string): URL {
  const escaped = escapeRawBytes(location.replace(/(?<![ \t])[ \t]+$/, ''));
  const target = URL.canParse(escaped, from.href) ? new URL(escaped, from) : undefined;
  if (target?.protocol === 'https:' || (target?.protocol === 'http:' && from.protocol === 'http:')) return target;
  const reason = !target
    ? 'to a malformed address'
    : target.protocol === 'http:'
      ? 'from HTTPS to plain HTTP'
      : 'to an address that is not http(s)';
  throw new SdkError('NETWORK', `${displayUrl(from)} redirects ${reason}, which is not followed`, {
    hint: 'Ask the provider to correct the redirect.',
  });
}
