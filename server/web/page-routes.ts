/** The web catalog, and its sign-in. That gives a token and no cookie, so a browser never sends it unasked. */
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { pageFiles } from '../../shared/web/page.js';
import { signIn, signOut } from '../access/tokens.js';
import { prefersJson } from './accept.js';
import { Done } from './admin-schemas.js';
import { hubUrlFor, type WebContext } from './context.js';
import { linksOf } from './links.js';
import { prefixOf } from './path-prefix.js';
import { Failure, Identity, text } from './schemas.js';
import { NEVER_CACHED } from './send-file.js';

export const pageRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, context) => {
  const { db } = context.store;
  for (const [url, read] of pageFiles('hub', prefixOf(context.publicUrl))) {
    app.get(url, { schema: { hide: true } }, (request, reply) => {
      if (url === '/') {
        reply.header('vary', 'accept');
        if (prefersJson(request.headers.accept)) return reply.send(linksOf(hubUrlFor(request, context)));
      }
      const { headers, body } = read();
      return reply.headers(headers).send(body);
    });
  }

  const Token = Type.Object({ token: text('To send as a Bearer token') });
  app.route({
    method: 'POST',
    url: '/api/v1/sign-in',
    schema: {
      summary: 'Trades a password for a token that lasts 12 hours',
      body: Type.Object({ user: text('The user name'), password: text('Their password') }),
      response: { 200: Type.Object({ ...Identity.properties, ...Token.properties }), '4xx': Failure },
    },
    async handler({ body, ip }, reply) {
      const { name, admin } = await context.authenticator.logInByPassword(body.user, body.password, ip);
      reply.header('cache-control', NEVER_CACHED);
      return { user: name, admin, token: await signIn(db, name) };
    },
  });
  app.route({
    method: 'POST',
    url: '/api/v1/sign-out',
    schema: { summary: 'Ends a sign-in', body: Token, response: { 204: Done, '4xx': Failure } },
    async handler({ body }, reply) {
      await signOut(db, body.token);
      return reply.code(204).send(null);
    },
  });
};
