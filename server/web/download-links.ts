/** Sends downloads to the storage itself, where it has signed URLs. */
import type { FastifyRequest } from 'fastify';
import type { LinkOptions } from '../storage/blob-store.js';
import { hubUrlFor, type WebContext } from './context.js';

const CHECK_LIFE_MS = 1000;

export type LinkFinder = (request: FastifyRequest, sha256: string, options: LinkOptions) => Promise<string | undefined>;

/** Its result gives nothing for a download that the hub must stream. */
export function downloadLinks(context: WebContext): LinkFinder {
  const { blobs } = context.store;
  let last: { at: number; check: Promise<void> } | undefined;
  return async (request, sha256, options) => {
    const link = context.streamDownloads ? undefined : await blobs.link(sha256, options);
    if (!link) return undefined;
    const [from, to] = [new URL(hubUrlFor(request, context)), new URL(link)];
    // Clients refuse to go from HTTPS to HTTP, and within one origin they would take their login along.
    const isDowngrade = from.protocol === 'https:' && to.protocol === 'http:';
    if (isDowngrade || (from.origin === to.origin && request.headers.authorization)) return undefined;
    // Signing asks nothing of the storage, and nobody should be sent to one that is away.
    const now = performance.now();
    if (!last || now - last.at > CHECK_LIFE_MS) last = { at: now, check: blobs.check() };
    await last.check;
    return link;
  };
}
