import type { FastifyRequest } from 'fastify';
import { SdkError } from '../../shared/errors.js';

/** A browser remembers a Basic login and sends it with any site's form, so other sites may only read. */
export function refuseCrossSiteWrite({ method, headers, host }: FastifyRequest, publicUrl?: string): void {
  const { origin, 'sec-fetch-site': site } = headers;
  if (method === 'GET' || method === 'HEAD' || site === 'same-origin') return;
  if (site === undefined && origin === undefined) return;
  const ownHosts = [host, publicUrl && new URL(publicUrl).host];
  if (site === undefined && URL.canParse(origin!) && ownHosts.includes(new URL(origin!).host)) return;
  throw new SdkError('ACCESS_DENIED', 'Another web site may not change anything on this hub', {
    hint: "Use the hub's own page, or call the API from a program.",
  });
}
