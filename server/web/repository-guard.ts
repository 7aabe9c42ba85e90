import type { FastifyInstance, FastifyRequest } from 'fastify';
import { findAccess, requireRole } from '../access/rights.js';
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
    const access = await findAccess(db, request.caller, (request.params as { repository: string }).repository);
    if (!access) throw nothingHere();
    admitted.set(request, { repository: access.repository, user: requireRole(access, role) });
  });
  return (request) => admitted.get(request)!;
}
