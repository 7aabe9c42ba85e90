/** What `sdkhub` administers, for the hub's admins. Grants and withdrawals have routes of their own. */
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { readAudit } from '../access/audit.js';
import { requireHubAdmin } from '../access/rights.js';
import { createToken, listTokens, revokeToken } from '../access/tokens.js';
import { addUser, listUsers, removeUser, setPassword } from '../access/users.js';
import { hubKey, replaceHubKey } from '../hosting/hub-key.js';
import { createRepository } from '../hosting/repositories.js';
import { approveProvider, rejectProvider } from '../hub/approval.js';
import type { ProviderReport as Report } from '../hub/provider-reports.js';
import { changeProvider, setRepositoryPrivate } from '../hub/provider-settings.js';
import { addProvider, removeProvider, trustProvider } from '../hub/providers.js';
import { requestRefresh } from '../hub/schedule.js';
import {
  AuditEntry,
  CreatedToken,
  Done,
  Named,
  ProviderReport,
  refuseMistypedLimit,
  TokenReport,
  TokenWish,
  UserReport,
  Warnings,
} from './admin-schemas.js';
import type { WebContext } from './context.js';
import { Failure, LOGIN, NewProvider, text } from './schemas.js';
import { NEVER_CACHED } from './send-file.js';

const BASE = '/api/v1/admin';

function documented<Parts extends object, Responses extends object>(
  summary: string,
  responses: Responses,
  parts: Parts,
): { schema: Parts & { response: Responses } } {
  return {
    schema: { summary, tags: ['admin'], security: LOGIN, ...parts, response: { ...responses, '4xx': Failure } },
  };
}

export const adminRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, { store, jobs, authenticator }) => {
  const { db } = store;
  const reportOn = async (name: string): Promise<Report> => (await jobs.run('reportProviders', name))[0];
  app.addHook('onRequest', async ({ caller }, reply) => {
    reply.header('cache-control', NEVER_CACHED);
    requireHubAdmin(caller);
  });

  /** A route that does one thing to what its `:name` names. */
  function action(
    method: 'POST' | 'DELETE',
    path: string,
    summary: string,
    act: (actor: string, name: string) => Promise<void>,
  ): void {
    app.route({
      method,
      url: BASE + path,
      ...documented(summary, { 204: Done }, { params: Named }),
      async handler({ caller, params }, reply) {
        await act(caller!.name, params.name);
        return reply.code(204).send(null);
      },
    });
  }

  app.get(
    `${BASE}/providers`,
    documented(
      'All providers, with requests, errors and clashes',
      { 200: Type.Object({ providers: Type.Array(ProviderReport) }) },
      {},
    ),
    async () => ({ providers: await jobs.run('reportProviders') }),
  );
  app.post(
    `${BASE}/providers`,
    documented('Lists a provider', { 201: ProviderReport }, { body: NewProvider }),
    async ({ caller, body }, reply) => {
      await addProvider(db, caller!.name, body);
      return reply.code(201).send(await reportOn(body.name));
    },
  );
  const ProviderChange = Type.Partial(Type.Pick(NewProvider, ['url', 'artifactsUrl', 'private']));
  app.patch(
    `${BASE}/providers/:name`,
    documented(
      "Changes a provider's address, or whether it is private",
      { 200: ProviderReport },
      { params: Named, body: ProviderChange },
    ),
    async ({ caller, params, body }) => {
      await changeProvider(db, caller!.name, params.name, body);
      return reportOn(params.name);
    },
  );
  action('POST', '/providers/:name/approve', 'Approves a request', (actor, name) => approveProvider(db, actor, name));
  action('POST', '/providers/:name/reject', 'Turns a provider down', (actor, name) => rejectProvider(db, actor, name));
  action('POST', '/providers/:name/refresh', 'Has a provider read soon', (actor, name) =>
    requestRefresh(db, { actor, name }),
  );
  const Key = Type.Object({ key: text('A public Ed25519 key') });
  app.put(
    `${BASE}/providers/:name/key`,
    documented("Pins a provider's key, in place of any other", { 204: Done }, { params: Named, body: Key }),
    async ({ caller, params, body }, reply) => {
      await trustProvider(db, caller!.name, params.name, body.key);
      return reply.code(204).send(null);
    },
  );
  action('DELETE', '/providers/:name/key', "Forgets a provider's key, and pins the next one seen", (actor, name) =>
    trustProvider(db, actor, name, null),
  );
  action('DELETE', '/providers/:name', 'Stops listing a provider', (actor, name) => removeProvider(db, actor, name));
  app.post(
    `${BASE}/refresh`,
    documented('Has all providers read soon', { 204: Done }, {}),
    async ({ caller }, reply) => {
      await requestRefresh(db, { actor: caller!.name });
      return reply.code(204).send(null);
    },
  );

  app.get(`${BASE}/key`, documented("The hub's public key", { 200: Key }, {}), async () => ({ key: await hubKey(db) }));
  app.post(`${BASE}/key/replace`, documented('Gives the hub a new key', { 200: Key }, {}), async ({ caller }) => ({
    key: await replaceHubKey(db, caller!.name),
  }));

  const NewRepository = Type.Object({ ...Named.properties, private: Type.Optional(Type.Boolean()) });
  app.get(
    `${BASE}/repos`,
    documented('The hosted repositories', { 200: Type.Object({ repositories: Type.Array(ProviderReport) }) }, {}),
    async () => ({ repositories: (await jobs.run('reportProviders')).filter(({ hosted }) => hosted) }),
  );
  app.post(
    `${BASE}/repos`,
    documented('Creates an empty repository', { 201: ProviderReport }, { body: NewRepository }),
    async ({ caller, body }, reply) => {
      // Field by field, since a `source` in the body would publish a folder of this machine.
      await createRepository(store, caller!.name, { name: body.name, private: body.private });
      return reply.code(201).send(await reportOn(body.name));
    },
  );
  app.patch(
    `${BASE}/repos/:name`,
    documented(
      'Makes a repository private or public',
      { 200: ProviderReport },
      { params: Named, body: Type.Object({ private: Type.Boolean() }) },
    ),
    async ({ caller, params, body }) => {
      await setRepositoryPrivate(db, caller!.name, params.name, body.private);
      return reportOn(params.name);
    },
  );
  action('DELETE', '/repos/:name', 'Deletes a repository', (actor, name) => jobs.run('removeRepository', actor, name));

  const NewUser = Type.Object({
    ...Named.properties,
    password: Type.Optional(Type.String()),
    service: Type.Optional(Type.Boolean({ description: 'It has tokens, and no password' })),
    admin: Type.Optional(Type.Boolean()),
  });
  const CreatedUser = Type.Object({ ...UserReport.properties, ...Warnings.properties });
  app.get(
    `${BASE}/users`,
    documented('The accounts and their grants', { 200: Type.Object({ users: Type.Array(UserReport) }) }, {}),
    async () => ({ users: await listUsers(db) }),
  );
  app.post(
    `${BASE}/users`,
    documented('Creates an account', { 201: CreatedUser }, { body: NewUser }),
    async ({ caller, body, ip }, reply) =>
      reply.code(201).send(await addUser(db, caller!.name, body, authenticator.hasherFor(ip))),
  );
  app.put(
    `${BASE}/users/:name/password`,
    documented(
      "Sets a user's password, and ends their sign-ins",
      { 200: Warnings },
      { params: Named, body: Type.Object({ password: Type.String() }) },
    ),
    ({ caller, params, body, ip }) =>
      setPassword(db, caller!.name, { name: params.name, password: body.password }, authenticator.hasherFor(ip)),
  );
  action('DELETE', '/users/:name', 'Deletes an account', (actor, name) => removeUser(db, actor, name));

  const NewToken = Type.Object({ user: text('Whom it acts as'), ...TokenWish.properties });
  app.get(
    `${BASE}/tokens`,
    documented('The tokens, without their secrets', { 200: Type.Object({ tokens: Type.Array(TokenReport) }) }, {}),
    async () => ({ tokens: await listTokens(db) }),
  );
  app.post(
    `${BASE}/tokens`,
    documented('Creates a token, and shows it this once', { 201: CreatedToken }, { body: NewToken }),
    async ({ caller, body }, reply) =>
      reply.code(201).send(await createToken(db, caller!.name, refuseMistypedLimit(body))),
  );
  action('DELETE', '/tokens/:name', 'Revokes the token of this id', (actor, id) => revokeToken(db, actor, id));

  const Page = Type.Object({
    limit: Type.Integer({ minimum: 1, maximum: 1000, default: 100 }),
    before: Type.Optional(
      Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1, description: 'The position of a later entry' }),
    ),
  });
  app.get(
    `${BASE}/audit`,
    documented(
      'The latest changes, oldest first',
      { 200: Type.Object({ entries: Type.Array(AuditEntry) }) },
      { querystring: Page },
    ),
    async ({ query }) => ({ entries: await readAudit(db, query) }),
  );
};
