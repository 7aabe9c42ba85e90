/** These lie below the repository's own URL, since a client sends its login only there. */
import type { FastifyPluginAsyncTypebox, TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import type { FastifyRequest } from 'fastify';
import { Type } from 'typebox';
import { SdkError } from '../../shared/errors.js';
import { LIMITS } from '../../shared/limits.js';
import { DigestList, Publication, Sha256 } from '../publishing/requests.js';
import { receiveUpload } from '../publishing/uploads.js';
import type { WebContext } from './context.js';
import { guardRepository } from './repository-guard.js';
import { Failure, LOGIN, RepositoryName, text } from './schemas.js';

const Release = Type.Object({ id: text('The id of an SDK'), version: text('Such as 1.0.0-rc.1') });
const Withdrawal = Type.Object({ ...Release.properties, withdrawn: Type.Boolean() });

export const publishingRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, { store, jobs }) => {
  const publisherOf = guardRepository(app, store.db, 'publish');
  const common = { tags: ['publishing'], security: LOGIN, params: RepositoryName };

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

  await app.register(async (plain) => {
    // These bodies grow with a repository, so the jobs parse and check them. Their schemas here only describe them.
    plain.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
    plain.setValidatorCompiler(() => () => true);
    const scope = plain.withTypeProvider<TypeBoxTypeProvider>();
    const bytesOf = ({ body }: FastifyRequest): Uint8Array => (body instanceof Uint8Array ? body : new Uint8Array());

    scope.route({
      method: 'POST',
      url: '/repos/:repository/-/missing',
      bodyLimit: LIMITS.indexBytes,
      schema: {
        ...common,
        summary: 'Which of these files must be uploaded',
        body: DigestList,
        response: { 200: Type.Object({ missing: Type.Array(Sha256) }), '4xx': Failure },
      },
      async handler(request) {
        return { missing: await jobs.run('findMissing', publisherOf(request), bytesOf(request)) };
      },
    });

    scope.route({
      method: 'POST',
      url: '/repos/:repository/-/publications',
      bodyLimit: LIMITS.indexBytes,
      schema: {
        ...common,
        summary: 'Adds units and artifacts: all of them, or none',
        body: Publication,
        response: { 200: Type.Object({ added: Type.Array(Release), unchanged: Type.Integer() }), '4xx': Failure },
      },
      handler: (request) => jobs.run('publish', publisherOf(request), bytesOf(request)),
    });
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
    handler: (request) => jobs.run('setWithdrawn', publisherOf(request).user, request.params.repository, request.body),
  });
};
