import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Authenticator, loginRequired, type Caller, type Credentials } from '../access/callers.js';
import type { Database } from '../storage/tables.js';

declare module 'fastify' {
  interface FastifyRequest {
    caller: Caller;
  }
}

/** Clients show the realm as the title of their login prompt. */
function realmOf({ params }: FastifyRequest): string {
  return (params as { repository?: string }).repository?.replace(/[^\w.-]/g, '') || 'sdkhub';
}

function parseCredentials(header: string): Credentials {
  const [, scheme, value] = /^(basic|bearer) +(\S+) *$/i.exec(header) ?? [];
  if (scheme?.toLowerCase() === 'bearer') return { secret: value };
  const [, name, secret] = /^([^:\0]*):([^]*)$/.exec(Buffer.from(value ?? '', 'base64').toString()) ?? [];
  if (name === undefined) throw loginRequired();
  return { name, secret };
}

/** Sets `request.caller` for the routes of `scope`. Credentials are optional, but wrong ones are refused. */
export function identifyCallers(scope: FastifyInstance, db: Database): void {
  const authenticator = new Authenticator(db);
  scope.decorateRequest('caller', null);
  scope.addHook('onRequest', async (request) => {
    const { authorization } = request.headers;
    if (authorization !== undefined)
      request.caller = await authenticator.logIn(parseCredentials(authorization), request.ip);
  });
  scope.addHook('onSend', (request, reply, payload, done) => {
    if (reply.statusCode === 401)
      reply.header('www-authenticate', `Basic realm="${realmOf(request)}", charset="UTF-8"`);
    done(null, payload);
  });
}
