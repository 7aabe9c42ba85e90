/** What a user may change about their own account. */
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { hasCode, SdkError } from '../../shared/errors.js';
import { loginRequired } from '../access/callers.js';
import { createOwnToken, listTokens, revokeToken } from '../access/tokens.js';
import { setPassword } from '../access/users.js';
import { CreatedToken, Done, refuseMistypedLimit, TokenReport, TokenWish, Warnings } from './admin-schemas.js';
import type { WebContext } from './context.js';
import { Failure, LOGIN, text } from './schemas.js';
import { NEVER_CACHED } from './send-file.js';

const BASE = '/api/v1/me';

export const accountRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, { store: { db }, authenticator }) => {
  app.addHook('onRequest', async ({ caller }, reply) => {
    reply.header('cache-control', NEVER_CACHED);
    if (!caller) throw loginRequired();
    if (caller.knowsPassword) return;
    // Otherwise a leaked token could make others that outlive it.
    throw new SdkError('ACCESS_DENIED', 'A token cannot manage its own account', {
      hint: "Send the user name and password, or sign in on the hub's page.",
    });
  });
  const common = { tags: ['account'], security: LOGIN };

  app.put(
    `${BASE}/password`,
    {
      schema: {
        ...common,
        summary: 'Changes your password, and ends your other sign-ins. Your tokens stay',
        body: Type.Object({ current: text('The password so far'), password: Type.String() }),
        response: { 200: Warnings, '4xx': Failure },
      },
    },
    async ({ caller, body, ip, headers }) => {
      const { name } = caller!;
      await authenticator.logInByPassword(name, body.current, ip).catch((error: unknown) => {
        // A 401 would say that the sign-in has ended.
        if (!hasCode(error, 'LOGIN_REQUIRED')) throw error;
        throw new SdkError('ACCESS_DENIED', 'The current password is wrong', {
          hint: 'Try again, or ask the operator of this hub to set a new one.',
        });
      });
      const keptSignIn = headers.authorization?.trim().split(/ +/).at(-1);
      return setPassword(db, name, { name, password: body.password, keptSignIn }, authenticator.hasherFor(ip));
    },
  );

  app.get(
    `${BASE}/tokens`,
    {
      schema: {
        ...common,
        summary: 'Your tokens, without their secrets',
        response: { 200: Type.Object({ tokens: Type.Array(TokenReport) }), '4xx': Failure },
      },
    },
    async ({ caller }) => ({ tokens: await listTokens(db, caller!.id) }),
  );

  app.post(
    `${BASE}/tokens`,
    {
      schema: {
        ...common,
        summary: 'Creates a token that acts as you, and shows it this once',
        body: TokenWish,
        response: { 201: CreatedToken, '4xx': Failure },
      },
    },
    async ({ caller, body }, reply) =>
      reply.code(201).send(await createOwnToken(db, caller!, refuseMistypedLimit(body))),
  );

  app.delete(
    `${BASE}/tokens/:id`,
    {
      schema: {
        ...common,
        summary: 'Revokes one of your tokens',
        params: Type.Object({ id: text('The id of the token') }),
        response: { 204: Done, '4xx': Failure },
      },
    },
    async ({ caller, params }, reply) => {
      await revokeToken(db, caller!.name, params.id, caller!.id);
      return reply.code(204).send(null);
    },
  );
};
