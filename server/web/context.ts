import type { FastifyRequest } from 'fastify';
import { SdkError } from '../../shared/errors.js';
import type { Authenticator } from '../access/callers.js';
import type { Reporter } from '../hub/events.js';
import type { Store } from '../storage/store.js';
import type { JobPool } from '../threads/job-pool.js';

/** What routes are handed. */
export interface WebContext {
  store: Store;
  jobs: JobPool;
  authenticator: Authenticator;
  /** Without a final slash. */
  publicUrl?: string;
  streamDownloads?: boolean;
  report: Reporter;
}

/** The address at which this caller reaches the hub, without a final slash. */
export function hubUrlFor({ protocol, host }: FastifyRequest, { publicUrl }: WebContext): string {
  if (publicUrl) return publicUrl;
  const url = `${protocol}://${host}`;
  if (/^[\w.:[\]-]+$/.test(host) && URL.canParse(url)) return new URL(url).origin;
  throw new SdkError('BAD_INPUT', 'The Host header is missing or malformed', {
    hint: 'Send the name and port of this hub in it.',
  });
}
