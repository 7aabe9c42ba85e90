import basicAuth from '@fastify/basic-auth';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { SdkError } from '../../shared/errors.js';
import type { Authenticator, Caller } from '../access/callers.js';

declare module 'fastify' {
  interface FastifyRequest {
    caller: Caller;
  }
}

/** Clients show the realm as the title of their login prompt. */
function realmOf({ params }: FastifyRequest): string {
  return (params as { repository?: string }).repository?.replace(/[^\w.-]/g, '') || 'sdkhub';
}

/** Sets `request.caller` for the routes of `scope`. Credentials are optional, but wrong ones are refused. */
export async function identifyCallers(scope: FastifyInstance, authenticator: Authenticator): Promise<void> {
  scope.decorateRequest('caller', null);
  await scope.register(basicAuth, {
    async validate(name, secret, request) {
      request.caller = await authenticator.logIn({ name, secret }, request.ip).catch((error: unknown) => {
        // The plugin would take any failure without a status, such as the database's, for a wrong password.
        throw error instanceof SdkError ? error : Object.assign(error as Error, { statusCode: 500 });
      });
    },
  });
  scope.addHook('onRequest', (request, reply, done) => {
    const { authorization } = request.headers;
    const token = /^bearer +(\S+) *$/i.exec(authorization ?? '')?.[1];
    if (authorization === undefined) return done();
    if (token === undefined) return scope.basicAuth(request, reply, done);
    authenticator.logIn({ secret: token }, request.ip).then((caller) => {
      request.caller = caller;
      done();
    }, done);
  });
  scope.addHook('onSend', (request, reply, payload, done) => {
    if (reply.statusCode === 401)
      reply.header('www-authenticate', `Basic realm="${realmOf(request)}", charset="UTF-8"`);
    done(null, payload);
  });
}
