import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyReply } from 'fastify';
import type { Reporter } from '../hub/events.js';

/** As nginx logs a caller that left before the answer began. */
const CALLER_LEFT = 499;

/** A trusted proxy's id is kept, so that its log and the hub's can be matched. */
export function requestIdOf({ headers }: IncomingMessage, trustProxy?: boolean): string {
  const given = headers['x-request-id'];
  return trustProxy && typeof given === 'string' && /^[\w-]{8,64}$/.test(given) ? given : randomUUID();
}

export function pathOf(url: string): string {
  return url.split(/[?#]/, 1)[0];
}

/** Reports the request once it is over, also if its connection breaks. */
export function followRequest(reply: FastifyReply, report: Reporter): void {
  const { request, raw } = reply;
  const { id, method, ip } = request;
  const start = performance.now();
  reply.header('x-request-id', id);
  raw.once('close', () =>
    report({
      type: 'request',
      requestId: id,
      method,
      path: pathOf(request.url),
      route: request.routeOptions.url ?? 'unmatched',
      status: raw.headersSent ? raw.statusCode : CALLER_LEFT,
      complete: raw.writableFinished,
      seconds: (performance.now() - start) / 1000,
      address: ip,
      user: request.caller?.name,
    }),
  );
}
