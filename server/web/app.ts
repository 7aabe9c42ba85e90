import fs from 'node:fs';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import fastify, { type FastifyInstance } from 'fastify';
import { builtFile } from '../../shared/built-files.js';
import { packageVersion } from '../../shared/package-version.js';
import type { Monitor } from '../monitoring/monitor.js';
import { accountRoutes } from './account-routes.js';
import { adminRoutes } from './admin-routes.js';
import { identifyCallers } from './authentication.js';
import { catalogRoutes } from './catalog-routes.js';
import type { WebContext } from './context.js';
import { refuseCrossSiteWrite } from './cross-site.js';
import { handleError, nothingHere } from './errors.js';
import { grantRoutes } from './grant-routes.js';
import { healthRoutes } from './health-routes.js';
import { openRoutes } from './open-routes.js';
import { pageRoutes } from './page-routes.js';
import { prefixOf, withoutPrefix } from './path-prefix.js';
import { publishingRoutes } from './publishing-routes.js';
import { repositoryRoutes } from './repository-routes.js';
import { followRequest, requestIdOf } from './request-events.js';
import { dropSilentCallers } from './silence.js';
import type { TlsFiles } from './tls.js';

export interface Transport {
  tls?: TlsFiles;
  trustProxy?: boolean;
  /** How long a caller may send and take nothing. */
  silenceMs?: number;
}

/** Builds the web application without listening. */
export async function buildApp(
  context: WebContext & Monitor,
  { tls, trustProxy, silenceMs = 60_000 }: Transport = {},
): Promise<FastifyInstance> {
  const { report, publicUrl } = context;
  const prefix = prefixOf(publicUrl);
  const app = fastify({
    https: tls ? { ...tls, handshakeTimeout: silenceMs } : null,
    // Only the nearest hop: what lies before it in `X-Forwarded-For` is the caller's own word.
    trustProxy: trustProxy ? (_address: string, hop: number): boolean => hop === 0 : false,
    rewriteUrl: ({ url = '/' }) => withoutPrefix(url, prefix),
    // User names are longer than the default allows.
    routerOptions: { maxParamLength: 400 },
    genReqId: (request) => requestIdOf(request, trustProxy),
    frameworkErrors(error, _, reply) {
      followRequest(reply, report);
      void handleError(error, reply, report);
    },
  });
  dropSilentCallers(app.server, silenceMs);
  app.setErrorHandler((error, _, reply) => handleError(error, reply, report));
  app.setNotFoundHandler((_, reply) => handleError(nothingHere(), reply, report));
  app.addHook('onRequest', (request, reply, done) => {
    followRequest(reply, report);
    reply.header('x-content-type-options', 'nosniff');
    refuseCrossSiteWrite(request, publicUrl);
    done();
  });

  await app.register(swagger, {
    openapi: {
      info: { title: 'sdkhub', description: 'Lists SDK providers and hosts repositories.', version: packageVersion },
      servers: publicUrl ? [{ url: publicUrl }] : [],
      components: {
        securitySchemes: { basic: { type: 'http', scheme: 'basic' }, bearer: { type: 'http', scheme: 'bearer' } },
      },
    },
  });
  // Bundled, the plug-in cannot find files of its own, so the build copies them.
  const logo = { type: 'image/svg+xml', content: fs.readFileSync(builtFile('api-docs', 'logo.svg')) };
  await app.register(swaggerUi, { routePrefix: '/docs', indexPrefix: prefix, baseDir: builtFile('api-docs'), logo });
  await app.register(healthRoutes, context);
  await app.register(openRoutes, context);
  await app.register(pageRoutes, context);
  await app.register(async (scope) => {
    await identifyCallers(scope, context.authenticator);
    await scope.register(accountRoutes, context);
    await scope.register(catalogRoutes, context);
    await scope.register(repositoryRoutes, context);
    await scope.register(publishingRoutes, context);
    await scope.register(grantRoutes, context);
    await scope.register(adminRoutes, context);
  });
  return app;
}
