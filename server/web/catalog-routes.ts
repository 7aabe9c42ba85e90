import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { PROVIDER_PROPERTIES_FILE, writeProviderProperties } from '../../shared/formats/provider-list.js';
import { loginRequired } from '../access/callers.js';
import { isHubAdmin } from '../access/rights.js';
import { ProviderListCache } from '../hub/provider-list.js';
import { describeSdk } from '../hub/sdk-details.js';
import { searchSdks } from '../hub/search.js';
import { hubUrlFor, type WebContext } from './context.js';
import { Failure, Identity, LOGIN, OPTIONAL_LOGIN, SdkDetails, SdkName, SdkPage, SdkSearch } from './schemas.js';
import { fileOf, NEVER_CACHED, sendFile } from './send-file.js';

export const catalogRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, context) => {
  const { db } = context.store;
  const properties = new ProviderListCache(db, (providers) => {
    const text = writeProviderProperties(providers.map(({ name, url, artifactsUrl }) => ({ name, url, artifactsUrl })));
    return fileOf(Buffer.from(text), 'text/plain; charset=utf-8');
  });

  app.route({
    method: 'GET',
    url: '/api/v1/sdks',
    schema: {
      summary: 'The newest stable version of each SDK that the caller may see',
      security: OPTIONAL_LOGIN,
      querystring: SdkSearch,
      response: { 200: SdkPage, '4xx': Failure },
    },
    async handler({ caller, query }, reply) {
      reply.headers({ 'cache-control': caller ? NEVER_CACHED : 'no-cache', vary: 'authorization' });
      return searchSdks(db, caller, query);
    },
  });

  app.route({
    method: 'GET',
    url: '/api/v1/sdks/:provider/:id',
    schema: {
      summary:
        'One SDK: its versions and platforms, and the licenses, requirements and devices of the newest stable one',
      security: OPTIONAL_LOGIN,
      params: SdkName,
      response: { 200: SdkDetails, '4xx': Failure },
    },
    async handler({ caller, params }, reply) {
      reply.headers({ 'cache-control': caller ? NEVER_CACHED : 'no-cache', vary: 'authorization' });
      return describeSdk(db, caller, params);
    },
  });

  app.route({
    method: 'GET',
    url: '/api/v1/me',
    schema: { summary: 'Checks a login', security: LOGIN, response: { 200: Identity, 401: Failure } },
    async handler({ caller }, reply) {
      if (!caller) throw loginRequired();
      reply.header('cache-control', NEVER_CACHED);
      return { user: caller.name, admin: isHubAdmin(caller) };
    },
  });

  app.route({
    method: ['GET', 'HEAD'],
    url: `/${PROVIDER_PROPERTIES_FILE}`,
    schema: { summary: 'All providers, as Pulsar lists them' },
    async handler(request, reply) {
      return sendFile(reply, await properties.get(hubUrlFor(request, context)));
    },
  });
};
