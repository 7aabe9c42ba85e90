/** These lie below the repository's own URL, since a client sends its login only there. */
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import { SdkError } from '../../shared/errors.js';
import { LIMITS } from '../../shared/limits.js';
import { publish } from '../publishing/publish.js';
import { findMissing, receiveUpload } from '../publishing/uploads.js';
import { setWithdrawn } from '../publishing/withdraw.js';
import type { WebContext } from './context.js';
import { guardRepository } from './repository-guard.js';
import { Failure, LOGIN, RepositoryName, text } from './schemas.js';

const Sha256 = Type.String({ pattern: '^[0-9a-f]{64}$' });
const Release = Type.Object({ id: text('The id of an SDK'), version: text('Such as 1.0.0-rc.1') });
const Withdrawal = Type.Object({ ...Release.properties, withdrawn: Type.Boolean() });
const Publication = Type.Object({
  title: Type.Optional(text('The title of the repository')),
  units: Type.Array(Type.String({ description: 'The XML of a <unit>' })),
  artifacts: Type.Array(
    Type.Object({
      record: Type.String({ description: 'The XML of an <artifact>' }),
      path: Type.Optional(text('Where to serve it, below the repository')),
      sha256: Type.Optional(Sha256),
      url: Type.Optional(text('Where it is served, in place of path and sha256')),
    }),
  ),
});

export const publishingRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, { store }) => {
  const publisherOf = guardRepository(app, store.db, 'publish');
  const common = { tags: ['publishing'], security: LOGIN, params: RepositoryName };

  app.route({
    method: 'POST',
    url: '/repos/:repository/-/missing',
    bodyLimit: LIMITS.indexBytes,
    schema: {
      ...common,
      summary: 'Which of these files must be uploaded',
      body: Type.Object({ digests: Type.Array(Sha256) }),
      response: { 200: Type.Object({ missing: Type.Array(Sha256) }), '4xx': Failure },
    },
    async handler(request) {
      return { missing: await findMissing(store.db, publisherOf(request), request.body.digests) };
    },
  });

  // The handler streams the body itself.
  app.addContentTypeParser('application/octet-stream', (_request, _body, done) => done(null));
  app.route({
    method: 'PUT',
    url: '/repos/:repository/-/blobs/:sha256',
    schema: {
      ...common,
      summary: 'Uploads a file of any size, as application/octet-stream',
      params: Type.Object({ ...RepositoryName.properties, sha256: Sha256 }),
      response: { 200: Type.Object({ sha256: Sha256, size: Type.Integer() }), '4xx': Failure },
    },
    async handler(request) {
      const hint = 'Send the whole file, as application/octet-stream.';
      if (request.body !== undefined)
        throw new SdkError('BAD_INPUT', 'The upload has the wrong content type', { hint });
      // When the disk fills midway, the connection must live and the rest be read, or the caller never sees why.
      const body = request.raw.iterator({ destroyOnReturn: false });
      return receiveUpload(store, publisherOf(request), request.params.sha256, body).catch((error: unknown) => {
        request.raw.resume();
        throw error === request.raw.errored ? new SdkError('BAD_INPUT', 'The upload broke off', { hint }) : error;
      });
    },
  });

  app.route({
    method: 'POST',
    url: '/repos/:repository/-/publications',
    bodyLimit: LIMITS.indexBytes,
    schema: {
      ...common,
      summary: 'Adds units and artifacts: all of them, or none',
      body: Publication,
      response: { 200: Type.Object({ added: Type.Array(Release), unchanged: Type.Integer() }), '4xx': Failure },
    },
    handler: (request) => publish(store, publisherOf(request), request.body),
  });

  app.route({
    method: 'POST',
    url: '/repos/:repository/-/withdrawals',
    schema: {
      ...common,
      summary: 'Hides a release from new installs, or shows it again',
      body: Withdrawal,
      response: { 200: Withdrawal, '4xx': Failure },
    },
    handler: (request) => setWithdrawn(store, publisherOf(request).user, request.params.repository, request.body),
  });
};
