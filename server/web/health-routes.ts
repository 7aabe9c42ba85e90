import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import type { Monitor } from '../monitoring/monitor.js';
import { RETRY_AFTER_SECONDS } from './errors.js';

const Alive = Type.Object({ status: Type.Literal('ok') });
const State = Type.Enum(['ok', 'away']);
const Ready = Type.Object({ status: Type.Enum(['ok', 'unavailable']), database: State, storage: State });

/** These need no login, and answer during an outage. */
export const healthRoutes: FastifyPluginAsyncTypebox<Monitor> = async (app, { health, metrics, store }) => {
  app.addHook('onRequest', async (_, reply) => void reply.header('cache-control', 'no-store'));

  // A restart would not bring a back end back, so this asks neither.
  app.get('/healthz', { schema: { summary: 'Whether the server runs', response: { 200: Alive } } }, async () => ({
    status: 'ok' as const,
  }));

  app.get(
    '/readyz',
    { schema: { summary: 'Whether the database and the storage answer', response: { 200: Ready, 503: Ready } } },
    async (_, reply) => {
      const readiness = await health.readiness();
      if (!Object.values(readiness).includes('away')) return reply.send({ status: 'ok', ...readiness });
      reply.header('retry-after', RETRY_AFTER_SECONDS);
      return reply.code(503).send({ status: 'unavailable', ...readiness });
    },
  );

  app.get('/metrics', { schema: { summary: "This server's metrics, for Prometheus" } }, async (_, reply) =>
    reply.type(metrics.contentType).send(await metrics.render(await health.readiness(), store.connections())),
  );
};
