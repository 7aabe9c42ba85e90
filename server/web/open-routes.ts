import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { HUB_PROVIDERS_PATH } from '../../shared/formats/provider-list.js';
import { requestListing } from '../hub/approval.js';
import { ProviderListCache } from '../hub/provider-list.js';
import { listPublicProviders } from '../hub/provider-reports.js';
import { hubUrlFor, type WebContext } from './context.js';
import { linksOf } from './links.js';
import { Failure, NewProvider, ProviderList, ProviderSearch, text } from './schemas.js';
import { fileOf, sendFile, type ServedFile } from './send-file.js';

const jsonFile = (value: object): ServedFile =>
  fileOf(Buffer.from(JSON.stringify(value)), 'application/json; charset=utf-8');

/** These ignore credentials, so that an outdated login never keeps a client from the public providers. */
export const openRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, context) => {
  const { db } = context.store;
  const wholeList = new ProviderListCache(db, (providers) => jsonFile({ providers, next: null }));

  app.get('/api/v1', { schema: { summary: 'Links to what this hub serves' } }, async (request) =>
    linksOf(hubUrlFor(request, context)),
  );

  app.route({
    method: ['GET', 'HEAD'],
    url: `/${HUB_PROVIDERS_PATH}`,
    schema: {
      summary: 'The providers; private ones by name and URL only',
      querystring: ProviderSearch,
      response: { 200: ProviderList, '4xx': Failure },
    },
    async handler(request, reply) {
      const { query } = request;
      const hubUrl = hubUrlFor(request, context);
      const isPart = query.name || query.cursor || query.limit;
      await sendFile(
        reply,
        isPart ? jsonFile(await listPublicProviders(db, hubUrl, query)) : await wholeList.get(hubUrl),
      );
    },
  });

  app.route({
    method: 'POST',
    url: `/${HUB_PROVIDERS_PATH}`,
    schema: {
      summary: 'Asks to be listed. Nothing is fetched or shown until an admin approves',
      body: Type.Object({ ...NewProvider.properties, contact: Type.Optional(text('How an admin can reach you')) }),
      response: { 202: Type.Object({ name: Type.String(), status: Type.Literal('pending') }), '4xx': Failure },
    },
    async handler({ body }, reply) {
      await requestListing(db, body);
      return reply.code(202).send({ name: body.name, status: 'pending' });
    },
  });
};
