import type { FastifyInstance, FastifyRequest } from 'fastify';
import { requireRole } from '../access/rights.js';
import { findProvider } from '../hub/providers.js';
import type { Publisher } from '../publishing/uploads.js';
import type { Database, Role } from '../storage/tables.js';
import { nothingHere } from './errors.js';
import { NEVER_CACHED } from './send-file.js';

/** Demands a role on `:repository` for all routes of `scope`, before any body is read. Gives a way to ask who passed. */
export function guardRepository(
  scope: FastifyInstance,
  db: Database,
  role: Role,
): (request: FastifyRequest) => Publisher {
  const admitted = new WeakMap<FastifyRequest, Publisher>();
  scope.addHook('onRequest', async (request, reply) => {
    reply.header('cache-control', NEVER_CACHED);
    const repository = await findProvider(db, (request.params as { repository: string }).repository);
    if (repository?.kind !== 'hosted') throw nothingHere();
    admitted.set(request, { repository, user: await requireRole(db, request.caller, repository, role) });
  });
  return (request) => admitted.get(request)!;
}
