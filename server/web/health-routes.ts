import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from 'typebox';
import type { WebContext } from './context.js';

export const healthRoutes: FastifyPluginAsyncTypebox<WebContext> = async (app) => {
  const health = { 200: Type.Object({ status: Type.Literal('ok') }) };
  app.get('/healthz', { schema: { summary: 'Whether the hub runs', response: health } }, async () => ({
    status: 'ok' as const,
  }));
};
