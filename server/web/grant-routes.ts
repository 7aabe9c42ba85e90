import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { grant, revoke } from '../access/grants.js';
import { withoutSuggestions } from '../access/names.js';
import { listUsers } from '../access/users.js';
import { Done, Rights } from './admin-schemas.js';
import type { WebContext } from './context.js';
import { guardRepository } from './repository-guard.js';
import { Failure, LOGIN, RepositoryName, text } from './schemas.js';

const Grant = Type.Object({ user: Type.String(), ...Rights.properties });

/** For the admins of one repository, and of the hub. */
export const grantRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, { store: { db } }) => {
  const adminOf = guardRepository(app, db, 'admin');
  const url = '/api/v1/repos/:repository/grants';
  const common = {
    tags: ['grants'],
    security: LOGIN,
    params: Type.Object({ ...RepositoryName.properties, user: text('The name of a user') }),
  };

  app.get(
    url,
    {
      schema: {
        ...common,
        summary: 'Who has a role on a repository',
        params: RepositoryName,
        response: { 200: Type.Object({ grants: Type.Array(Grant) }), '4xx': Failure },
      },
    },
    async ({ params }) => ({
      grants: (await listUsers(db)).flatMap(({ name, grants }) =>
        grants.filter(({ repository }) => repository === params.repository).map((held) => ({ user: name, ...held })),
      ),
    }),
  );
  app.put(
    `${url}/:user`,
    {
      schema: {
        ...common,
        summary: "Replaces a user's role and levels",
        body: Rights,
        response: { 200: Grant, '4xx': Failure },
      },
    },
    (request) =>
      grant(db, adminOf(request).user.name, { ...request.body, ...request.params }).catch(withoutSuggestions),
  );
  app.delete(
    `${url}/:user`,
    { schema: { ...common, summary: "Takes a user's role and levels away", response: { 204: Done, '4xx': Failure } } },
    async (request, reply) => {
      await revoke(db, adminOf(request).user.name, request.params.user, request.params.repository).catch(
        withoutSuggestions,
      );
      return reply.code(204).send(null);
    },
  );
};
