import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { SIGNATURE_FILE } from '../../shared/formats/signature.js';
import { findAccess, type Access } from '../access/rights.js';
import { filesOf, mergedView, repositoryView, type View } from '../access/visibility.js';
import { IndexCache } from '../hosting/index-cache.js';
import { INDEX_NAMES } from '../hosting/paths.js';
import { signView } from '../hosting/signing.js';
import { hubUrlFor, type WebContext } from './context.js';
import { downloadLinks } from './download-links.js';
import { nothingHere } from './errors.js';
import { FilePath, OPTIONAL_LOGIN, RepositoryFilePath, RepositoryName } from './schemas.js';
import { fileOf, sendFile, type ServedFile } from './send-file.js';

/** Short, since a path can get other bytes once its repository is removed. Well below the life of a signed URL. */
const ARTIFACT_FRESH_SECONDS = 60;

export const repositoryRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app, context) => {
  const { db, blobs } = context.store;
  const indexes = new IndexCache(context.jobs);
  const findLink = downloadLinks(context);

  async function findGenerated(view: View, path: string, hubUrl?: string): Promise<ServedFile | undefined> {
    if (path === '') {
      const overview = { title: view.title, format: 'p2', indexes: INDEX_NAMES };
      return fileOf(Buffer.from(JSON.stringify(overview)), 'application/json; charset=utf-8');
    }
    if (path === SIGNATURE_FILE)
      return fileOf(await signView(db, indexes, view, hubUrl), 'application/json; charset=utf-8');
    if (!INDEX_NAMES.includes(path)) return undefined;
    const { bytes, type, sha256 } = await indexes.get(view, path, hubUrl);
    return fileOf(bytes, type, sha256);
  }

  async function findArtifact(
    request: FastifyRequest,
    access: Access,
    view: View,
    path: string,
  ): Promise<ServedFile | undefined> {
    const atPath = filesOf(db, access).select(['artifacts.blob', 'artifacts.size']).where('artifacts.path', '=', path);
    const { blob, size } = (await atPath.limit(1).executeTakeFirst()) ?? {};
    if (!blob) return undefined;
    return {
      type: 'application/octet-stream',
      size: size!,
      sha256: blob,
      freshSeconds: ARTIFACT_FRESH_SECONDS,
      read: (range) => blobs.read(blob, range),
      link: () => findLink(request, blob, { name: path.split('/').at(-1)!, isPrivate: view.isPrivate }),
    };
  }

  function send(reply: FastifyReply, view: View, file: ServedFile | undefined): Promise<FastifyReply> {
    if (!file) throw nothingHere();
    // Providers write these files, and a browser must not run one as a page of the hub.
    reply.header('content-security-policy', 'sandbox');
    return sendFile(reply, { ...file, modified: view.revision, isPrivate: view.isPrivate });
  }

  async function serveMerged(reply: FastifyReply, path: string): Promise<FastifyReply> {
    const view = await mergedView(db);
    return send(reply, view, await findGenerated(view, path, hubUrlFor(reply.request, context)));
  }

  async function serveHosted(reply: FastifyReply, name: string, path: string): Promise<FastifyReply> {
    const access = await findAccess(db, reply.request.caller, name);
    if (!access) throw nothingHere();
    const view = repositoryView(access);
    return send(
      reply,
      view,
      (await findGenerated(view, path)) ?? (await findArtifact(reply.request, access, view, path)),
    );
  }

  const method = ['GET', 'HEAD'];
  app.route({
    method,
    url: '/p2/*',
    schema: { summary: 'All public p2 providers as one p2 repository', params: FilePath },
    handler: ({ params }, reply) => serveMerged(reply, params['*']),
  });
  app.route({
    method,
    url: '/repos/:repository/*',
    schema: { summary: 'A hosted p2 repository', params: RepositoryFilePath, security: OPTIONAL_LOGIN },
    handler: ({ params }, reply) => serveHosted(reply, params.repository, params['*']),
  });
  // Clients drop the final slash from a repository's URL.
  app.route({ method, url: '/p2', schema: { hide: true }, handler: (_, reply) => serveMerged(reply, '') });
  app.route({
    method,
    url: '/repos/:repository',
    schema: { hide: true, params: RepositoryName },
    handler: ({ params }, reply) => serveHosted(reply, params.repository, ''),
  });
};
